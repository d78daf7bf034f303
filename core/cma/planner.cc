#include "core/cma/planner.h"

#include <cmath>
#include <limits>

namespace genepool {
namespace {

// Steps are shares of the ranges. Between these two a run enters its basin.
constexpr double kCoarseStep = 0.06;
constexpr double kFineStep = 1e-3;
// Longer steps fold back from the bounds, and the run turns into a random search.
constexpr double kWidestStep = 0.2;
constexpr double kSmoothAgreement = 0.42;
// What wide runs may spend for each evaluation of the small ones.
constexpr double kWideShareIfRugged = 8;
constexpr double kWideShareIfSmooth = 0.25;
// What a paused run keeps for each evaluation that it has had.
constexpr double kReserve = 1.5;
// Of the learnt shape. Some of it belongs to the last basin alone.
constexpr double kShapeKept = 0.7;

}  // namespace

RestartPlanner::RestartPlanner(const v1::Cmaes& options, Distribution::Shape shape,
                               int most_population)
    : options_(options),
      dimension_(shape.dimension),
      most_population_(most_population),
      best_point_(shape.dimension, 0.5),
      leader_(shape) {}

// Longer steps would lead a quick run into the widest basin again.
RestartSchedule::Run RestartPlanner::run() const {
  return {options_.population(), options_.sigma() / (kind_ == kQuick ? 3 : 1)};
}

RestartPlanner::Next RestartPlanner::Advance(const Generation& generation,
                                             Distribution& distribution) {
  spent_on_run_ += distribution.population();
  if (generation.best < best_) {
    best_ = generation.best;
    std::ranges::copy(generation.best_point, best_point_.begin());
    leads_ = true;
  }
  const double step = distribution.MeanStep();
  if (kind_ == kFirst && step < kCoarseStep && step > kFineStep) {
    agreement_sum_ += generation.agreement;
    ++agreement_count_;
  }
  const int64_t left = generation.spent < options_.evaluations()
                           ? options_.evaluations() - generation.spent
                           : std::numeric_limits<int64_t>::max();
  const bool pauses = !generation.ends_run && ShouldPause(distribution, left);
  if (generation.ends_run || pauses || (!leads_ && left <= reserve_)) {
    EndRun(distribution, pauses);
    return StartRun(left, distribution);
  }
  distribution.LimitStep(std::max(kWidestStep, options_.sigma()));
  // Fewer members converge sooner, so a wide run ends with the budget.
  const int affordable = Population(static_cast<double>(left) / (20 + 5 * dimension_));
  if (affordable < distribution.population()) distribution.SetPopulation(affordable);
  return Next::kSameRun;
}

// Not where the first run was long on a smooth way, as along a valley: others will be so too.
bool RestartPlanner::IsHasty() const {
  return IsRugged() || agreement_count_ < int64_t{8} * dimension_;
}

bool RestartPlanner::IsRugged() const {
  return !(agreement_sum_ > kSmoothAgreement * static_cast<double>(agreement_count_));
}

// In a rugged landscape the first basin is seldom the best, so its costly last digits can wait.
bool RestartPlanner::ShouldPause(const Distribution& distribution, int64_t left) const {
  const auto spent = static_cast<double>(spent_on_run_);
  return kind_ == kFirst && IsRugged() && distribution.LongestStep() < kFineStep &&
         left <= options_.evaluations() &&
         spent > 0.1 * static_cast<double>(options_.evaluations()) &&
         static_cast<double>(left) > (1 + kReserve) * spent;
}

void RestartPlanner::EndRun(const Distribution& distribution, bool paused) {
  (kind_ == kWide ? spent_on_wide_ : spent_on_small_) += spent_on_run_;
  if (leads_) {
    leader_ = distribution;
    reserve_ = paused ? std::llround(kReserve * static_cast<double>(spent_on_run_)) : 0;
  }
  spent_on_run_ = 0;
  leads_ = false;
}

RestartPlanner::Next RestartPlanner::StartRun(int64_t left, Distribution& distribution) {
  if (left <= reserve_) {
    kind_ = kResumed;
    leads_ = true;
    distribution = leader_;
    return Next::kPausedRun;
  }
  const double generations = 30 + 6 * dimension_;
  const double allowance = (IsRugged() ? kWideShareIfRugged : kWideShareIfSmooth) *
                               static_cast<double>(spent_on_small_) -
                           static_cast<double>(spent_on_wide_);
  // A wide run waits until it can be twice the last, or take all the rest.
  double needed = generations * std::max(4.0 * options_.population(), 2.0 * wide_population_);
  if (IsRugged()) needed = std::min(needed, static_cast<double>(left));
  if (allowance < needed || leader_.population() == 0 || !best_.feasible()) {
    kind_ = kQuick;
    return Next::kQuickRun;
  }
  kind_ = kWide;
  const double affordable = std::min(allowance, static_cast<double>(left)) / generations;
  wide_population_ = Population(
      std::min(affordable, kMostGrowth * std::max(wide_population_, options_.population())));
  distribution.Start(best_point_, options_.sigma(), wide_population_);
  distribution.TakeShape(leader_, kShapeKept);
  return Next::kWideRun;
}

int RestartPlanner::Population(double wanted) const {
  const int least = options_.population();
  const int most_multiples = most_population_ / least;
  return least *
         static_cast<int>(std::clamp<double>(std::round(wanted / least), 1, most_multiples));
}

void RestartPlanner::Persist(Checkpoint& checkpoint) {
  checkpoint.Counter("plan.kind", kind_, kResumed);
  checkpoint.Counter("plan.spent_on_run", spent_on_run_);
  checkpoint.Counter("plan.spent_on_small", spent_on_small_);
  checkpoint.Counter("plan.spent_on_wide", spent_on_wide_);
  checkpoint.Counter("plan.wide_population", wide_population_, most_population_);
  checkpoint.Field("plan.agreement_sum", agreement_sum_);
  checkpoint.Counter("plan.agreement_count", agreement_count_);
  checkpoint.Field("plan.best", best_);
  checkpoint.Array("plan.best_point", Row(best_point_));
  checkpoint.Field("plan.leads", leads_);
  checkpoint.Counter("plan.reserve", reserve_);
  leader_.Persist("plan.leader", most_population_, checkpoint);
  checkpoint.Require(reserve_ == 0 || leader_.population() > 0);
}

}  // namespace genepool
