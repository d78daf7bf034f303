#pragma once

#include <map>
#include <string>
#include <vector>

#include "server/session/session_data.h"

namespace genepool {

// The logged changes of a session: what steers its search besides the results. Each names the batch
// from which it applies, so that recovery applies it at the same place.
class ChangeLog {
 public:
  explicit ChangeLog(SessionData& data) : data_(data) {}

  // Returns the extensions from `first_batch` on, which only recovery needs.
  absl::StatusOr<std::vector<storage::Change>> Load(int64_t first_batch);

  // `change` has its kind.
  void Add(storage::Change change, int64_t batch, const std::string& request_id);
  // For a search that starts over. The latest parallelism then applies from the first batch.
  void StartOver();

  // 0 if it has not been changed by then.
  int ParallelismAt(int64_t batch) const;
  int64_t parallelism_changes() const { return std::ssize(parallelisms_); }
  bool ChangedParallelism(const std::string& request_id) const;
  // What the change of the history with this request id did; null if there was none.
  const storage::Edit* EditOf(const std::string& request_id) const;

 private:
  SessionData& data_;
  int64_t next_position_ = 0;
  std::vector<storage::Change> parallelisms_;
  std::map<std::string, storage::Edit> edits_;
};

}  // namespace genepool
