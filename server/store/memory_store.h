#pragma once

#include <map>

#include "base/mutex.h"
#include "server/store/store.h"

namespace genepool {

// Keeps records until the process ends.
class MemoryStore : public Store {
 public:
  absl::Status Commit(Transaction transaction) override;
  absl::StatusOr<std::vector<Record>> Read(Series series, int64_t first, int64_t last,
                                           int64_t limit) override;
  absl::StatusOr<std::optional<Record>> ReadAtOrBefore(Series series, int64_t position) override;
  absl::StatusOr<std::vector<int64_t>> ListSessions() override;

  // The memory that a session's records take.
  int64_t BytesOf(int64_t session) const;

 private:
  void Apply(PutRecord& put) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Apply(const EraseRecords& erase) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Apply(const EraseSession& erase) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  mutable Mutex mutex_;
  std::map<int64_t, int64_t> bytes_ ABSL_GUARDED_BY(mutex_);
  // Holds no empty series.
  std::map<Series, std::map<int64_t, std::string>> series_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace genepool
