#include "core/explain/restraints.h"

#include <cmath>

namespace genepool {
namespace {

// Of a real's range: a search may end just short of a bound.
constexpr double kOnBound = 1e-3;
constexpr size_t kRunnersUp = 5;

// Whether `gene` is on the bound, as far as a search that scatters so much can tell.
bool LiesOn(const Axis& axis, double gene, double bound, double scatter) {
  if (axis.levels() > 0) return axis.LevelOf(gene) == axis.LevelOf(bound);
  const double range = axis.upper() - axis.lower();
  return std::abs(gene - bound) <= std::min(kOnBound * range, scatter + 1e-9 * range);
}

// The results that a search ended among.
Sample RunnersUp(const Problem& problem, const Sample& sample) {
  std::vector<std::pair<Score, int>> ranked;
  for (int row = 0; row < sample.size(); ++row)
    ranked.emplace_back(problem.criteria.Judge(sample.results[row]), row);
  std::ranges::stable_sort(ranked, std::less(), &std::pair<Score, int>::first);
  ranked.resize(std::min(ranked.size(), kRunnersUp));
  Sample best(problem);
  for (const auto& [score, row] : ranked) best.Add(sample.values[row], sample.results[row]);
  return best;
}

// How far the genes of the sample lie from `gene` at most.
double ScatterAround(const Element& element, const Sample& sample, double gene) {
  double scatter = 0;
  for (int row = 0; row < sample.size(); ++row) {
    const double other = element.variable->axis.GeneOf(sample.values[row][element.column()]);
    scatter = std::max(scatter, std::abs(other - gene));
  }
  return scatter;
}

// How far a result is within a constraint's limits; negative if it is outside.
double SlackOf(const Criteria& criteria, ConstRow result, int constraint) {
  const Criteria::Limit& limit = criteria.limit(constraint);
  const double value = result[criteria.objectives() + constraint];
  if (std::isinf(value)) return value >= limit.low && value <= limit.high ? HUGE_VAL : -HUGE_VAL;
  return std::min(value - limit.low, limit.high - value);
}

bool IsWhole(const Criteria& criteria, ConstRow result) {
  return !IsFailure(result) && criteria.StoppedAt(result) == 0;
}

bool HasBetterObjectives(const Criteria& criteria, ConstRow a, ConstRow b) {
  bool better = false;
  for (int i = 0; i < criteria.objectives(); ++i) {
    if (criteria.Signed(i, a[i]) > criteria.Signed(i, b[i])) return false;
    better |= a[i] != b[i];
  }
  return better;
}

// The slack that counts as none: a hundredth of the limit, kept in proportion to how far from it
// results were before the search closed in. Nothing if no result broke the constraint.
std::optional<double> NegligibleSlack(const Criteria& criteria, const Sample& sample,
                                      int constraint) {
  constexpr size_t kEarlyResults = 15;
  std::vector<double> distances;
  bool broken = false;
  for (int row = 0; row < sample.size(); ++row) {
    if (!IsWhole(criteria, sample.results[row])) continue;
    const double slack = SlackOf(criteria, sample.results[row], constraint);
    broken |= slack < 0;
    if (distances.size() < kEarlyResults && std::isfinite(slack))
      distances.push_back(std::abs(slack));
  }
  if (!broken || distances.empty()) return std::nullopt;
  std::ranges::sort(distances);
  const double usual = distances[distances.size() / 2];
  // A count or a verdict is at its limit whenever it is met.
  if (usual == 0 || std::ranges::count(distances, 0.0) > std::ssize(distances) / 4)
    return std::nullopt;
  const Criteria::Limit& limit = criteria.limit(constraint);
  const double size = std::min(std::abs(limit.low), std::abs(limit.high));
  return std::clamp(1e-2 * size, 1e-3 * usual, 1e-2 * usual);
}

bool BreaksOnlyOne(const Criteria& criteria, ConstRow result) {
  int broken = 0;
  for (int i = 0; i < criteria.constraints() && broken < 2; ++i)
    broken += SlackOf(criteria, result, i) < 0 ? 1 : 0;
  return broken == 1;
}

// Whether more results beat `leader` and break only this constraint than chance would make. If the
// objectives ignore a constraint, each of the best results breaks it as often as any other does.
bool RulesOutBetter(const Criteria& criteria, const Sample& sample, ConstRow leader,
                    int constraint) {
  constexpr double kChance = 0.01;
  int whole = 0;
  int breaking = 0;
  int better = 0;
  for (int row = 0; row < sample.size(); ++row) {
    const ConstRow result = sample.results[row];
    if (!IsWhole(criteria, result)) continue;
    ++whole;
    if (SlackOf(criteria, result, constraint) >= 0) continue;
    ++breaking;
    if (HasBetterObjectives(criteria, result, leader) && BreaksOnlyOne(criteria, result)) ++better;
  }
  return better > 0 && std::pow(static_cast<double>(breaking) / whole, better) < kChance;
}

}  // namespace

std::vector<ReachedBound> ReachedBounds(const Problem& problem, const Sample& sample,
                                        const Sample& leaders) {
  const Matrix values = ActiveValues(problem, leaders);
  const Sample peers = leaders.size() > 1 ? leaders : RunnersUp(problem, sample);
  std::vector<ReachedBound> reached;
  for (const Element& element : VaryingElements(problem.space)) {
    const Axis& axis = element.variable->axis;
    // Of two values, either is a bound.
    if (axis.kind() > GeneKind::kOrdered || axis.levels() == 2) continue;
    for (const double bound : {axis.lower(), axis.upper()}) {
      int there = 0;
      for (int row = 0; row < leaders.size(); ++row) {
        const double value = values[row][element.column()];
        if (std::isnan(value)) continue;
        const double gene = axis.GeneOf(value);
        there += LiesOn(axis, gene, bound, ScatterAround(element, peers, gene)) ? 1 : 0;
      }
      if (2 * there > leaders.size())
        reached.push_back({element, bound == axis.upper(), axis.ValueOf(bound)});
    }
  }
  return reached;
}

std::vector<int> BindingConstraints(const Problem& problem, const Sample& sample,
                                    const Sample& leaders) {
  const Criteria& criteria = problem.criteria;
  std::vector<int> binding;
  for (int i = 0; i < criteria.constraints(); ++i) {
    const std::optional<double> negligible = NegligibleSlack(criteria, sample, i);
    int held = 0;
    for (int row = 0; row < leaders.size(); ++row) {
      const ConstRow leader = leaders.results[row];
      const double slack = SlackOf(criteria, leader, i);
      if (slack < 0 || (negligible && slack <= *negligible) ||
          (criteria.Judge(leader).feasible() && RulesOutBetter(criteria, sample, leader, i)))
        ++held;
    }
    if (4 * held > leaders.size()) binding.push_back(i);
  }
  return binding;
}

}  // namespace genepool
