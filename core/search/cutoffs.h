#pragma once

#include "core/checkpoint.h"
#include "core/checks.h"
#include "core/criteria.h"

namespace genepool {

void ResolveEarlyStopping(v1::Spec& spec, const Checks& checks);

// The values that a curve must match to go on, as in asynchronous successive halving (Li and
// others, 2020): at each check, a share of the recent curves that got there would pass.
class Cutoffs {
 public:
  // `criteria` must outlive it.
  Cutoffs(const Criteria& criteria, const v1::EarlyStopping& options);

  void Add(ConstRow result);
  // In the user's sign; NaN at a check that too few curves have reached.
  void Write(Row cutoffs) const;

  void Persist(Checkpoint& checkpoint);

 private:
  const Criteria& criteria_;
  const double keep_;
  std::vector<std::vector<double>> recent_;  // Costs by check, oldest first.
  Matrix best_;                              // The best complete result that has a curve, if any.
};

}  // namespace genepool
