#include "core/cma/restarts.h"

#include <cmath>

namespace genepool {
namespace {

// What a score is ranked by among those of its own kind.
double Level(const Score& score) { return score.feasible() ? score.cost : score.violation; }

Score MedianOf(std::span<const Score> scores) {
  std::vector<Score> sorted(scores.begin(), scores.end());
  std::nth_element(sorted.begin(), sorted.begin() + std::ssize(sorted) / 2, sorted.end());
  return sorted[sorted.size() / 2];
}

// In generations. These and the next are the spans of Hansen's BIPOP paper (2009).
size_t RecentSpan(int dimension, int population) { return 10 + 30 * dimension / population; }
size_t StagnationSpan(int dimension, int population) { return 120 + 30 * dimension / population; }

}  // namespace

void RunMonitor::StartRun() {
  best_before_ = std::min(best_before_, best_);
  best_ = {};
  bests_.clear();
  medians_.clear();
}

void RunMonitor::ResumeLeader() {
  StartRun();
  best_before_ = {};
}

bool RunMonitor::Record(std::span<const Score> scores, std::span<const int> ranking, bool hasty) {
  const int population = static_cast<int>(ranking.size());
  const Score& median = scores[ranking[population / 2]];
  while (bests_.size() >= StagnationSpan(dimension_, population)) {
    bests_.erase(bests_.begin());
    medians_.erase(medians_.begin());
  }
  bests_.push_back(scores[ranking[0]]);
  medians_.push_back(median);
  best_ = std::min(best_, bests_.back());
  return HasLevelledOut(median, population, hasty) || HasStagnated(population);
}

bool RunMonitor::HasLevelledOut(const Score& median, int population, bool hasty) const {
  const size_t span = RecentSpan(dimension_, population);
  const auto range_of_last = [&](size_t count) {
    const std::span recent = std::span(bests_).last(count);
    const auto [low, high] = std::minmax_element(recent.begin(), recent.end());
    const Score& top = std::max(*high, median);
    if (*low == top) return 0.0;
    return low->feasible() == top.feasible() ? Level(top) - Level(*low) : HUGE_VAL;
  };
  if (bests_.size() >= span) {
    const std::span recent = std::span(bests_).last(span);
    if (std::ranges::count(recent, recent[0]) == std::ssize(recent)) return true;
    // All that is left is rounding.
    if (range_of_last(span) <= 1e-14 * std::abs(Level(best_))) return true;
  }
  // It is settling far short of an earlier run, and polishing would not change that. Among many
  // genes even a run that is well on its way gains little in a few generations.
  const size_t brief =
      hasty ? std::max(3, dimension_ * dimension_ / 25) : std::max<size_t>(5, span / 3);
  if (bests_.size() < brief || best_before_.feasible() != best_.feasible()) return false;
  return range_of_last(brief) < (hasty ? 0.5 : 0.01) * (Level(best_) - Level(best_before_));
}

bool RunMonitor::HasStagnated(int population) const {
  if (bests_.size() < StagnationSpan(dimension_, population)) return false;
  const auto improving = [](std::span<const Score> history) {
    const size_t part = history.size() * 3 / 10;
    return MedianOf(history.last(part)) < MedianOf(history.first(part));
  };
  return !improving(bests_) && !improving(medians_);
}

void RunMonitor::Persist(Checkpoint& checkpoint) {
  checkpoint.Field("runs.best_before", best_before_);
  checkpoint.Field("runs.best", best_);
  checkpoint.Field("runs.bests", bests_);
  checkpoint.Field("runs.medians", medians_);
  checkpoint.Require(bests_.size() == medians_.size());
}

void RestartSchedule::NextRun(Random& random) {
  (small_ ? spent_on_small_ : spent_on_large_) += spent_on_run_;
  if (!small_) spent_on_last_large_ = spent_on_run_;
  spent_on_run_ = 0;
  small_ = options_.restarts() == v1::Cmaes::RESTARTS_BIPOP && spent_on_small_ < spent_on_large_;
  if (small_) {
    const double u = random.Uniform();
    const double ratio = std::max(1.0, 0.5 * large_population_ / options_.population());
    run_ = {static_cast<int>(options_.population() * std::pow(ratio, u * u)),
            options_.sigma() * std::pow(10, -2 * random.Uniform())};
    return;
  }
  if (options_.restarts() != v1::Cmaes::RESTARTS_SAME) {
    // From the largest it starts over: runs beyond that hardly ever finish.
    const double grown = std::ceil(large_population_ * options_.growth());
    large_population_ = grown <= most_ ? static_cast<int>(grown) : options_.population();
  }
  run_ = {large_population_, options_.sigma()};
}

void RestartSchedule::Persist(Checkpoint& checkpoint) {
  checkpoint.Counter("runs.population", run_.population, most_);
  checkpoint.Field("runs.sigma", run_.sigma);
  checkpoint.Require(run_.sigma > 0 && std::isfinite(run_.sigma));
  checkpoint.Field("runs.small", small_);
  checkpoint.Counter("runs.large_population", large_population_, most_);
  checkpoint.Counter("runs.spent_on_run", spent_on_run_);
  checkpoint.Counter("runs.spent_on_last_large", spent_on_last_large_);
  checkpoint.Counter("runs.spent_on_large", spent_on_large_);
  checkpoint.Counter("runs.spent_on_small", spent_on_small_);
  checkpoint.Require(std::min(run_.population, large_population_) >= options_.population());
}

}  // namespace genepool
