#include "core/search/statistics.h"

#include <array>
#include <cmath>

#include "core/simd/kernels.h"

namespace genepool {
namespace {

// Summed over the genes of `variable`, each relative to the deviation of a uniform draw.
double SumOfDeviations(const Variable& variable, const Matrix& genes) {
  constexpr int kBlock = 256;
  const double scale = 1 / (variable.axis.upper() - variable.axis.lower());
  const auto members = static_cast<double>(genes.rows());
  double total = 0;
  for (int done = 0; done < variable.genes(); done += kBlock) {
    const int count = std::min(kBlock, variable.genes() - done);
    std::array<double, kBlock> sums;
    std::array<double, kBlock> squares;
    std::fill_n(sums.begin(), count, 0);
    std::fill_n(squares.begin(), count, 0);
    simd::AddMoments(genes, variable.first_gene + done, scale, Row(sums).first(count),
                     Row(squares).first(count));
    for (int i = 0; i < count; ++i) {
      const double mean = sums[i] / members;
      total += std::sqrt(12 * std::max(0.0, squares[i] / members - mean * mean));
    }
  }
  return total;
}

// Summed over the genes of `variable`, each relative to how often two uniform draws differ.
double SumOfMismatches(const Variable& variable, const Matrix& genes) {
  const Axis& axis = variable.axis;
  int64_t mismatches = 0;
  for (int64_t member = 0; member < genes.rows(); ++member) {
    const ConstRow a = genes[member];
    const ConstRow b = genes[(member + 1) % genes.rows()];
    for (int i = variable.first_gene; i < variable.first_gene + variable.genes(); ++i) {
      if (a[i] != b[i] && axis.LevelOf(a[i]) != axis.LevelOf(b[i])) ++mismatches;
    }
  }
  return static_cast<double>(mismatches) / static_cast<double>(genes.rows()) /
         (1 - 1 / static_cast<double>(axis.levels()));
}

}  // namespace

double Diversity(const Space& space, const Matrix& genes) {
  if (space.genes() == 0 || genes.rows() == 0) return 0;
  double total = 0;
  for (const Variable& variable : space.variables()) {
    if (variable.genes() == 0) continue;
    const GeneKind kind = variable.axis.kind();
    const bool ordered = kind == GeneKind::kReal || kind == GeneKind::kOrdered;
    total += ordered ? SumOfDeviations(variable, genes) : SumOfMismatches(variable, genes);
  }
  return total / space.genes();
}

void DescribePopulation(const Problem& problem, const Population& population,
                        v1::GenerationStats& stats) {
  int feasible = 0;
  int finite = 0;
  double best = HUGE_VAL;
  double worst = -HUGE_VAL;
  long double sum = 0;  // Wide enough for any sum of doubles.
  for (const Score& score : population.scores) {
    if (!score.feasible()) continue;
    ++feasible;
    best = std::min(best, score.cost);
    worst = std::max(worst, score.cost);
    if (!std::isfinite(score.cost)) continue;
    ++finite;
    sum += score.cost;
  }
  const Criteria& criteria = problem.criteria;
  if (feasible > 0) {
    stats.set_best(criteria.Signed(0, best));
    stats.set_worst(criteria.Signed(0, worst));
    stats.set_feasible_share(static_cast<double>(feasible) / population.size());
  }
  if (finite > 0) stats.set_mean(criteria.Signed(0, static_cast<double>(sum / finite)));
  stats.set_diversity(Diversity(problem.space, population.genes));
}

}  // namespace genepool
