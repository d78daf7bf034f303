#pragma once

#include <cstdint>
#include <vector>

#include "core/cma/distribution.h"
#include "core/cma/restarts.h"

namespace genepool {

// Chooses each run of CMA-ES by what the first has shown of the landscape, and by what is left of
// the budget.
//
// Where a quadratic foretold the way into the first basin, basins are smooth, and only their number
// is the trouble: many quick runs try new ones. Otherwise the landscape is rugged, and wide runs
// around the best point average over that with a large population.
class RestartPlanner {
 public:
  // Of the population, from one wide run to the next.
  static constexpr double kMostGrowth = 10;

  struct Generation {
    Score best;
    ConstRow best_point;
    double agreement;  // Of the model.
    int64_t spent;     // By the whole search.
    bool ends_run;
  };

  enum class Next : uint8_t {
    kSameRun,
    kQuickRun,  // From a uniform sample, as run() says.
    kWideRun,
    kPausedRun,
  };

  RestartPlanner(const v1::Cmaes& options, Distribution::Shape shape, int most_population);

  // Of a run that starts from a uniform sample.
  RestartSchedule::Run run() const;

  // Whether a run that makes little headway is better given up at once.
  bool IsHasty() const;

  // After each generation. It makes `distribution` that of the next, unless that needs a sample.
  Next Advance(const Generation& generation, Distribution& distribution);

  void Persist(Checkpoint& checkpoint);

 private:
  enum Kind : uint8_t { kFirst, kQuick, kWide, kResumed };

  bool IsRugged() const;
  bool ShouldPause(const Distribution& distribution, int64_t left) const;
  void EndRun(const Distribution& distribution, bool paused);
  Next StartRun(int64_t left, Distribution& distribution);
  // The nearest multiple of the first population, which fills the workers.
  int Population(double wanted) const;

  const v1::Cmaes& options_;
  const int dimension_;
  const int most_population_;

  Kind kind_ = kFirst;
  int64_t spent_on_run_ = 0;
  int64_t spent_on_small_ = 0;
  int64_t spent_on_wide_ = 0;
  int wide_population_ = 0;
  // Of the first run, while it entered its basin.
  double agreement_sum_ = 0;
  int64_t agreement_count_ = 0;

  Score best_;
  std::vector<double> best_point_;
  bool leads_ = false;   // Whether the best is of this run.
  Distribution leader_;  // As the run with the best left it.
  int64_t reserve_ = 0;  // The evaluations that are kept for it, if it was paused.
};

}  // namespace genepool
