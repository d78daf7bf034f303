#include "core/explain/restraints.h"

#include <cmath>

namespace genepool {
namespace {

// Of a real's range: a search may end just short of a bound.
constexpr double kOnBound = 1e-3;

bool LiesOn(const Axis& axis, double value, double bound_gene) {
  if (std::isnan(value)) return false;
  const double gene = axis.GeneOf(value);
  if (axis.levels() > 0 && axis.LevelOf(gene) == axis.LevelOf(bound_gene)) return true;
  return std::abs(gene - bound_gene) <= kOnBound * (axis.upper() - axis.lower());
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

// The one constraint that a result breaks, if it is one.
std::optional<int> OnlyBroken(const Criteria& criteria, ConstRow result) {
  std::optional<int> only;
  for (int i = 0; i < criteria.constraints(); ++i) {
    if (SlackOf(criteria, result, i) >= 0) continue;
    if (only) return std::nullopt;
    only = i;
  }
  return only;
}

}  // namespace

std::vector<ReachedBound> ReachedBounds(const Problem& problem, const Sample& leaders) {
  const Matrix values = ActiveValues(problem, leaders);
  std::vector<ReachedBound> reached;
  for (const Element& element : VaryingElements(problem.space)) {
    const Axis& axis = element.variable->axis;
    // Of two values, either is a bound.
    if (axis.kind() > GeneKind::kOrdered || axis.levels() == 2) continue;
    for (const double gene : {axis.lower(), axis.upper()}) {
      int there = 0;
      for (int row = 0; row < leaders.size(); ++row)
        there += LiesOn(axis, values[row][element.column()], gene) ? 1 : 0;
      if (2 * there > leaders.size())
        reached.push_back({element, gene == axis.upper(), axis.ValueOf(gene)});
    }
  }
  return reached;
}

std::vector<int> BindingConstraints(const Problem& problem, const Sample& sample,
                                    const Sample& leaders) {
  const Criteria& criteria = problem.criteria;
  std::vector<uint8_t> binds(criteria.constraints());
  for (int i = 0; i < criteria.constraints(); ++i) {
    const std::optional<double> negligible = NegligibleSlack(criteria, sample, i);
    int there = 0;
    for (int row = 0; row < leaders.size(); ++row) {
      const double slack = SlackOf(criteria, leaders.results[row], i);
      there += slack < 0 || (negligible && slack <= *negligible) ? 1 : 0;
    }
    binds[i] = 4 * there > leaders.size() ? 1 : 0;
  }
  for (int row = 0; row < sample.size(); ++row) {
    const ConstRow result = sample.results[row];
    const std::optional<int> only =
        IsWhole(criteria, result) ? OnlyBroken(criteria, result) : std::nullopt;
    for (int leader = 0; only && binds[*only] == 0 && leader < leaders.size(); ++leader) {
      const ConstRow led = leaders.results[leader];
      if (criteria.Judge(led).feasible() && HasBetterObjectives(criteria, result, led))
        binds[*only] = 1;
    }
  }
  std::vector<int> binding;
  for (int i = 0; i < criteria.constraints(); ++i) {
    if (binds[i] != 0) binding.push_back(i);
  }
  return binding;
}

}  // namespace genepool
