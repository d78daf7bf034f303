#pragma once

#include "genepool/v1/session.pb.h"

namespace genepool {

// Of a result or an evaluation. One that breaks a constraint may lack its objectives.
template <typename Outcome>
bool HasMeasuredValues(const Outcome& outcome) {
  return !outcome.objectives().empty() || !outcome.constraints().empty();
}

// Whether it is a candidate without a result, as an amendment may hold.
inline bool IsStillOpen(const v1::Evaluation& evaluation) {
  return !HasMeasuredValues(evaluation) && !evaluation.has_failure() &&
         evaluation.stopped_at() == 0 && evaluation.left_out().empty();
}

}  // namespace genepool
