#pragma once

#include <span>
#include <vector>

#include "core/checkpoint.h"
#include "core/random.h"
#include "core/score.h"
#include "genepool/v1/algorithms.pb.h"

namespace genepool {

// Tells from its results when a run has nothing more to give. Every test compares differences of
// the objective with each other, so that its units do not matter.
class RunMonitor {
 public:
  explicit RunMonitor(int dimension) : dimension_(dimension) {}

  void StartRun();
  // For the run that has the best so far, and goes on after a pause.
  void ResumeLeader();
  // `ranking` lists a generation's scores, best first. Returns whether the run should end: if
  // `hasty`, sooner where it trails an earlier one.
  bool Record(std::span<const Score> scores, std::span<const int> ranking, bool hasty);

  void Persist(Checkpoint& checkpoint);

 private:
  bool HasLevelledOut(const Score& median, int population, bool hasty) const;
  bool HasStagnated(int population) const;

  int dimension_;
  Score best_before_;  // Of the earlier runs.
  Score best_;
  // Of each recent generation of this run.
  std::vector<Score> bests_;
  std::vector<Score> medians_;
};

// The population and the step size of each run.
class RestartSchedule {
 public:
  struct Run {
    int population;
    double sigma;
  };

  RestartSchedule(const v1::Cmaes& options, int most_population)
      : options_(options), most_(most_population), run_{options.population(), options.sigma()} {}

  const Run& run() const { return run_; }
  // Before the run has begun.
  void RaisePopulation(int64_t least) {
    run_.population = static_cast<int>(std::clamp<int64_t>(least, run_.population, most_));
    large_population_ = std::max(large_population_, run_.population);
  }
  void Count(int candidates) { spent_on_run_ += candidates; }
  // A small run of BIPOP may take half as much as the last large one.
  bool OverBudget() const { return small_ && 2 * spent_on_run_ > spent_on_last_large_; }
  void NextRun(Random& random);

  void Persist(Checkpoint& checkpoint);

 private:
  const v1::Cmaes& options_;
  int most_;
  Run run_;
  bool small_ = false;
  int large_population_ = options_.population();
  int64_t spent_on_run_ = 0;
  int64_t spent_on_last_large_ = 0;
  int64_t spent_on_large_ = 0;
  int64_t spent_on_small_ = 0;
};

}  // namespace genepool
