#include "core/surrogate/design.h"

#include <cmath>
#include <numeric>

namespace genepool {

void DesignPoint(const UnitSpace& space, uint64_t seed, int size, int64_t index, Row point) {
  Random own(seed, index, Purpose::kPropose);
  std::vector<int> strata(size);
  for (int column = 0; column < space.size(); ++column) {
    double share = own.Uniform();
    const bool ordered = column < space.ordered();
    if (index == 0 && ordered) {
      share = 0.4 + 0.2 * share;
    } else if (index < size) {
      const int count = ordered ? size - 1 : size;
      std::iota(strata.begin(), strata.end(), 0);
      Random(seed, column, Purpose::kNovelty).Shuffle(std::span(strata).first(count));
      // A stratum that straddled two choices could leave one out.
      if (!ordered && space.levels(column) <= size) share = 0.5;
      share = (strata[index - (size - count)] + share) / count;
    }
    point[column] = space.AtShare(column, share);
  }
}

void SpreadPoint(const UnitSpace& space, const Matrix& known, const Matrix& out, Random& random,
                 Row point) {
  constexpr int kRivals = 4;
  std::vector<double> genes(space.size());
  std::vector<double> drawn(space.size());
  double furthest = -1;
  for (int i = 0; i < kRivals; ++i) {
    space.problem().region.Draw(random, genes);
    space.FromGenes(genes, drawn);
    double nearest = HUGE_VAL;
    for (const Matrix* points : {&known, &out}) {
      for (int64_t row = 0; row < points->rows(); ++row) {
        double distance = 0;
        for (int k = 0; k < space.size(); ++k)
          distance += std::min(1.0, std::pow((*points)[row][k] - drawn[k], 2));
        nearest = std::min(nearest, distance);
      }
    }
    if (nearest <= furthest) continue;
    furthest = nearest;
    std::ranges::copy(drawn, point.begin());
  }
}

void RetreatTowards(const Space& space, ConstRow safe, Random& random, Row genes) {
  const double kept = std::pow(10, random.Uniform(-3, -0.5));
  for (int gene = 0; gene < space.genes(); ++gene) {
    const GeneKind kind = space.axis(gene).kind();
    if (kind <= GeneKind::kOrdered) {
      genes[gene] = std::lerp(safe[gene], genes[gene], kept);
    } else if (kind == GeneKind::kPermutation || !random.Chance(kept)) {
      genes[gene] = safe[gene];
    }
  }
}

}  // namespace genepool
