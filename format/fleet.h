#pragma once

#include <algorithm>
#include <cstdint>

#include "genepool/v1/session.pb.h"

namespace genepool {

// How many of a running session's workers the open batch is too small for.
inline int64_t SurplusWorkers(const v1::Session& session) {
  const v1::Fleet& fleet = session.fleet();
  if (session.state() != v1::STATE_RUNNING || fleet.batch_size() == 0) return 0;
  return std::max<int64_t>(0, int64_t{fleet.busy()} + fleet.idle() - fleet.batch_size());
}

}  // namespace genepool
