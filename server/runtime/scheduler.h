#pragma once

#include <functional>

#include "server/session/clock.h"

namespace genepool {

// Where sessions do their work. Tasks may block, and may run in parallel.
class Scheduler : public Clock {
 public:
  using Task = std::function<void()>;

  virtual void Post(Task task) = 0;
  virtual void PostAt(absl::Time time, Task task) = 0;
  // For long computations. They run in the order of posting, a few at a time, and yield to calls.
  virtual void PostInBackground(Task task) = 0;
};

}  // namespace genepool
