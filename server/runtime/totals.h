#pragma once

#include <atomic>
#include <cstdint>

namespace genepool {

// What all sessions have committed since the server started.
struct Totals {
  std::atomic<int64_t> evaluations = 0;
  std::atomic<int64_t> failures = 0;
  std::atomic<int64_t> expiries = 0;
};

}  // namespace genepool
