#include "core/surrogate/observations.h"

#include <cfloat>
#include <cmath>
#include <numeric>

#include "core/pareto/sorting.h"
#include "core/surrogate/endings.h"

namespace genepool {

Observations::Observations(const Problem& problem, const UnitSpace& space, const History& history,
                           double slack)
    : problem_(problem),
      space_(space),
      history_(history),
      slack_(slack),
      points_(history.known().size(), space.size()),
      violations_(history.known().size(), HUGE_VAL) {
  for (int row = 0; row < points_.rows(); ++row) {
    space.FromGenes(history.known().genes[row], points_[row]);
    const auto is_finite = [](double value) { return std::isfinite(value); };
    ConstRow measures = history.results()[row].first(problem.criteria.measures());
    if (std::isinf(measures[0]) && !stopped(row) && problem.criteria.Violation(measures) > 0)
      measures = measures.subspan(problem.criteria.objectives());
    (std::ranges::all_of(measures, is_finite) ? ranked_ : unusable_).push_back(row);
  }
  if (ranked_.empty()) return;
  if (!problem.criteria.checks().empty())
    endings_ = GuessEndings(problem.criteria, history.results(), points_, ranked_);
  do {
    ScaleConstraints();
    Rank();
    FindDistinct();
  } while (DropPenalties());
}

double Observations::Value(int row, int output) const {
  if (output == 0 && !endings_.empty()) return endings_[row];
  return output < problem_.criteria.objectives() ? history_.known().costs[row][output]
                                                 : history_.results()[row][output];
}

double Observations::Excess(int constraint, double value) const {
  const Criteria::Limit& limit = problem_.criteria.limit(constraint);
  return std::max(limit.low - value, value - limit.high) / scales_[constraint];
}

bool Observations::IsEquality(int constraint) const {
  const Criteria::Limit& limit = problem_.criteria.limit(constraint);
  return limit.high - limit.low < 0.02 * scales_[constraint];
}

// By the earliest results, which are spread over the space. Later ones crowd at the limits.
void Observations::ScaleConstraints() {
  const Criteria& criteria = problem_.criteria;
  std::ranges::sort(ranked_);
  scales_.assign(criteria.constraints(), 1);
  for (int constraint = 0; constraint < criteria.constraints(); ++constraint) {
    std::vector<double> misses;
    for (size_t i = 0; i < ranked_.size() && std::ssize(misses) < 2 * space_.size() + 5; ++i) {
      const double miss =
          std::abs(Excess(constraint, Value(ranked_[i], criteria.objectives() + constraint)));
      if (miss > 0 && std::isfinite(miss) && !stopped(ranked_[i])) misses.push_back(miss);
    }
    std::ranges::sort(misses);
    if (!misses.empty()) scales_[constraint] = misses[misses.size() / 2];
  }
}

void Observations::Rank() {
  const Criteria& criteria = problem_.criteria;
  std::vector<Score> scores;
  Matrix costs(0, criteria.objectives());
  for (const int row : ranked_) {
    double violation = stopped(row) || !has_objectives(row) ? DBL_MIN : 0;
    for (int constraint = 0; constraint < criteria.constraints() && !stopped(row); ++constraint) {
      const double excess = Excess(constraint, Value(row, criteria.objectives() + constraint));
      violation += std::clamp(excess - (IsEquality(constraint) ? slack_ : 0), 0.0, 1e300);
    }
    violations_[row] = violation;
    scores.push_back({violation, Value(row, 0)});
    costs.AddRow(history_.known().costs[row]);
  }
  if (criteria.objectives() == 1) {
    std::ranges::sort(ranked_, {},
                      [&](int row) { return std::tuple(violations_[row], Value(row, 0), row); });
    return;
  }
  FrontSorter sorter;
  sorter.Sort(costs, scores);
  std::vector<int> by_front;
  for (int rank = 0; rank < sorter.fronts(); ++rank) {
    for (const int i : sorter.front(rank)) by_front.push_back(ranked_[i]);
  }
  ranked_ = std::move(by_front);
}

void Observations::FindDistinct() {
  // Under noise, neighbours are the repeats that tell it from the signal.
  if (problem_.noisy) {
    distinct_ = ranked_;
    return;
  }
  const double apart = problem_.criteria.objectives() > 1 ? 0.002 : 0.015;
  distinct_.clear();
  for (const int row : ranked_) {
    const auto is_near = [&](int other) {
      return space_.Within(points_[row], points_[other], apart);
    };
    if (std::ranges::none_of(distinct_, is_near)) distinct_.push_back(row);
  }
}

// Penalties are all about alike, beyond a gap a million times as wide as all the costs below it.
bool Observations::DropPenalties() {
  for (int objective = 0; objective < problem_.criteria.objectives(); ++objective) {
    std::vector<double> costs;
    for (const int row : distinct_) {
      if (has_objectives(row)) costs.push_back(Value(row, objective));
    }
    std::ranges::sort(costs);
    for (size_t i = std::max<size_t>(3, costs.size() / 10); i < costs.size(); ++i) {
      const double range = costs[i - 1] - costs[0];
      const double gap = costs[i] - costs[i - 1];
      if (!(range > 0 && gap / 1e6 > range && costs.back() - costs[i] < gap / 100)) continue;
      std::erase_if(ranked_, [&](int row) {
        if (!has_objectives(row) || Value(row, objective) < std::midpoint(costs[i - 1], costs[i]))
          return false;
        unusable_.push_back(row);
        return true;
      });
      return true;
    }
  }
  return false;
}

}  // namespace genepool
