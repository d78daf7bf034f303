#pragma once

#include "core/noise/beliefs.h"

namespace genepool {

void ResolveRemeasure(v1::Spec& spec, const Checks& checks);

// Decides when a noisy search measures its favourites again, and which.
class Remeasurer {
 public:
  explicit Remeasurer(const v1::Remeasure& options) : share_(options.share()), by_(options.by()) {}

  // How many points to measure again now, when `spent` have been proposed, in the place of a batch
  // of `batch`. With `whole` it keeps to that size where it can.
  int Due(int64_t spent, int batch, bool whole) const;
  bool IsPastPlan(int64_t spent) const { return share_ > 0 && by_ > 0 && spent >= by_; }
  // Whether the answer is chosen, and only its estimate is left to make.
  bool IsEnding(int64_t spent) const;
  // How many of `due` repeats a model's optimum gets. It has one turn, as the saved half begins:
  // late enough for the model to know nearly all, and early enough to be compared with the others.
  int DueToOptimum(int64_t spent, int due) const;
  // The row of `beliefs` to measure next, which must not be empty.
  int Next(int64_t spent, Beliefs& beliefs);

  // Of a repeat that Next did not choose: a model's optimum, or one before the search began again.
  void Recall(ConstRow values, Beliefs& beliefs);

  void Persist(Checkpoint& checkpoint);

 private:
  // The last few go to the answer alone, for its estimate.
  double Ending() const { return std::ceil(share_ * static_cast<double>(by_) / 4); }
  int Choose(bool ending, const Beliefs& beliefs) const;

  const double share_;
  const int64_t by_;
  int64_t done_ = 0;
};

}  // namespace genepool
