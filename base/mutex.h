#pragma once

#include <mutex>

#include "absl/base/thread_annotations.h"

namespace genepool {

// std::mutex with thread annotations. Debian's absl::Mutex gives ThreadSanitizer false reports.
// It works with std::condition_variable_any.
class ABSL_LOCKABLE Mutex {
 public:
  // NOLINTBEGIN(readability-identifier-naming): the standard's BasicLockable.
  void lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { mutex_.lock(); }
  void unlock() ABSL_UNLOCK_FUNCTION() { mutex_.unlock(); }
  // NOLINTEND(readability-identifier-naming)

 private:
  std::mutex mutex_;
};

class ABSL_SCOPED_LOCKABLE MutexLock {
 public:
  explicit MutexLock(Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex) : mutex_(mutex) {
    mutex_.lock();
  }
  ~MutexLock() ABSL_UNLOCK_FUNCTION() { mutex_.unlock(); }
  MutexLock(const MutexLock&) = delete;
  MutexLock& operator=(const MutexLock&) = delete;

 private:
  Mutex& mutex_;
};

}  // namespace genepool
