#pragma once

#include <condition_variable>
#include <cstdint>
#include <functional>
#include <utility>

#include "absl/status/status.h"
#include "base/mutex.h"

namespace genepool {

// Lets many threads share one sync of a file. A caller that finds no sync under way runs one; those
// that arrive meanwhile share the next.
class GroupSync {
 public:
  explicit GroupSync(std::function<absl::Status()> sync) : sync_(std::move(sync)) {}

  // Returns once a sync that began after this call has ended.
  absl::Status Sync();

  // The first failure, which is final: the kernel may have dropped the pages that it could not
  // write, so a later success would prove nothing.
  absl::Status status() const;

 private:
  const std::function<absl::Status()> sync_;
  mutable Mutex mutex_;
  std::condition_variable_any sync_ended_;
  int64_t begun_ ABSL_GUARDED_BY(mutex_) = 0;
  int64_t succeeded_ ABSL_GUARDED_BY(mutex_) = 0;
  absl::Status status_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace genepool
