#pragma once

#include <cstdint>

#include "core/criteria.h"
#include "genepool/v1/session.pb.h"

namespace genepool {

// How far a search has come: all that the stop rules ask about.
struct Standing {
  static constexpr int64_t kStalledAfterGenerations = 100;

  // The rule of `stop` on results or generations that is met, or the search's own reason to end.
  v1::StopReason MetRule(const Criteria& criteria, const v1::Stop& stop) const;

  int64_t batches = 0;
  int64_t generations = 0;  // That are complete.
  int64_t next_id = 1;
  int64_t improved_in = 0;  // The last generation with a better best or front.
  int64_t renewed_in = 0;   // The last generation with a new point.
  Score best;               // Under noise, what a target is held against.
  bool exhausted = false;   // Every point of the space has been proposed.
  bool stalled = false;     // No new point could be found since the last result.
};

}  // namespace genepool
