#pragma once

#include "absl/types/span.h"
#include "genepool/v1/session.pb.h"
#include "genepool/v1/spec.pb.h"

namespace genepool {

// Whether the last value of `curve`, which starts at step 1, is worse than the candidate's cutoff
// for that step. The evaluation may then stop, and tell the curve in place of its values.
// `spec` is the session's.
inline bool MissesCutoff(const v1::Spec& spec, const v1::Candidate& candidate,
                         absl::Span<const double> curve) {
  const auto cutoff = candidate.cutoffs().find(static_cast<int>(curve.size()));
  if (curve.empty() || cutoff == candidate.cutoffs().end()) return false;
  const bool maximized =
      spec.objectives_size() > 0 && spec.objectives(0).goal() == v1::GOAL_MAXIMIZE;
  const bool passes = maximized ? curve.back() >= cutoff->second : curve.back() <= cutoff->second;
  return !passes;  // As NaN never does.
}

}  // namespace genepool
