#pragma once

#include <memory>

#include "core/algorithms/method.h"

// What `auto` does for stages that build on each other.
namespace genepool {

// `stage` with populations that are multiples of `parallelism`, if the limits allow that.
v1::Algorithm FillingWorkers(const Problem& problem, const v1::Algorithm& stage, int parallelism);

// The most evaluations that a polish takes of `budget`.
int64_t PolishLength(const Problem& problem, int64_t budget);

// The rows of the history that a stage should start from, if its first population has `size`.
std::vector<int> SeedsFor(const Problem& problem, const v1::Algorithm& stage,
                          const History& history, int size);

// Keeps a population method where evaluations succeed, on a problem where most fail. Each of its
// restarts would otherwise look like an evaluator that has stopped working.
class FailureGuard {
 public:
  // After the stage has proposed `batch`.
  void Guard(const Problem& problem, Random& random, Batch& batch);
  void Note(const Batch& batch);
  bool mostly_fails() const { return mostly_fails_; }
  void Persist(Checkpoint& checkpoint) { checkpoint.Field("auto.mostly_fails", mostly_fails_); }

 private:
  bool mostly_fails_ = false;
};

}  // namespace genepool
