#include "core/space/moves.h"

#include <array>
#include <cmath>
#include <numeric>

#include "core/operators/permutation.h"

namespace genepool {

void DrawPoint(const Space& space, Random& random, Row genes) {
  for (const Variable& variable : space.variables()) {
    const Axis& axis = variable.axis;
    const Row own = genes.subspan(variable.first_gene, variable.genes());
    if (axis.kind() == GeneKind::kPermutation) {
      std::iota(own.begin(), own.end(), 0);
      random.Shuffle(own);
    } else {
      random.FillUniform(own);
      for (double& gene : own) gene = axis.lower() + (axis.upper() - axis.lower()) * gene;
    }
  }
}

void NudgePoint(const Space& space, Random& random, Row genes) {
  const int gene = random.Below(space.genes());
  const Variable& variable = space.owner(gene);
  if (const Axis& axis = variable.axis; axis.kind() == GeneKind::kReal) {
    genes[gene] = std::lerp(genes[gene], random.Chance(0.5) ? axis.lower() : axis.upper(),
                            0.01 * random.Uniform());
    return;
  }
  if (variable.axis.kind() != GeneKind::kPermutation) {
    genes[gene] = NeighbourOf(variable.axis, genes[gene], random);
    return;
  }
  static constexpr std::array kMoves = {SwapElements, InsertElement, InvertStretch};
  const int from = gene - variable.first_gene;
  const int to = random.BelowExcept(variable.size, from);
  kMoves[random.Below(kMoves.size())](genes.subspan(variable.first_gene, variable.size), from, to);
}

bool AdvanceVariable(const Variable& variable, Row genes) {
  const Axis& axis = variable.axis;
  const Row own = genes.subspan(variable.first_gene, variable.genes());
  if (axis.kind() == GeneKind::kPermutation) return std::ranges::next_permutation(own).found;
  for (double& gene : own) {
    const int64_t level = (axis.LevelOf(gene) + 1) % axis.levels();
    gene = axis.GeneAt(level);
    if (level != 0) return true;
  }
  return false;
}

void AdvancePoint(const Space& space, Row genes) {
  for (const Variable& variable : space.variables()) {
    if (AdvanceVariable(variable, genes)) return;
  }
}

double NeighbourOf(const Axis& axis, double gene, Random& random) {
  const int64_t level = axis.LevelOf(gene);
  if (axis.kind() != GeneKind::kOrdered)
    return axis.GeneAt(random.BelowExcept(axis.levels(), level));
  const bool up = level == 0 || (level + 1 < axis.levels() && random.Chance(0.5));
  return axis.GeneAt(up ? level + 1 : level - 1);
}

}  // namespace genepool
