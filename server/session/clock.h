#pragma once

#include "absl/time/time.h"

namespace genepool {

class Clock {
 public:
  virtual ~Clock() = default;

  // Near the wall clock, but it never jumps.
  virtual absl::Time Now() const = 0;
};

}  // namespace genepool
