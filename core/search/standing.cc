#include "core/search/standing.h"

namespace genepool {

v1::StopReason Standing::MetRule(const Criteria& criteria, const v1::Stop& stop) const {
  const int64_t last = generations - 1;
  if (stop.has_target() && best.feasible() && best.cost <= criteria.Signed(0, stop.target())) {
    return v1::STOP_REASON_TARGET;
  }
  if (exhausted) return v1::STOP_REASON_EXHAUSTED;
  if (stop.has_generations() && last >= stop.generations()) return v1::STOP_REASON_GENERATIONS;
  if (stop.has_stagnation() && last - improved_in >= stop.stagnation()) {
    return v1::STOP_REASON_STAGNATION;
  }
  if (stalled || last - renewed_in >= kStalledAfterGenerations) return v1::STOP_REASON_STALLED;
  return v1::STOP_REASON_UNSPECIFIED;
}

}  // namespace genepool
