#pragma once

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "core/search/search.h"
#include "server/session/session_data.h"

namespace genepool {

// Writes checkpoints often enough that recovery is quick, and seldom enough that they are a small
// share of what a session writes.
class Checkpointer {
 public:
  explicit Checkpointer(SessionData& data) : data_(data) {}

  // Brings a new search to the stored checkpoint, if there is one, and hands it the points seen.
  // `unabsorbed` gets the ids whose results it lacks. If the checkpoint is unusable, it returns
  // false and the search must be thrown away.
  absl::StatusOr<bool> Restore(Search& search, std::vector<int64_t>& unabsorbed) const;

  void Count(int64_t bytes_written, absl::Duration engine_time);
  // Recovery calls this if it had to replay anything. Counts would start anew with each visit, and
  // short visits would never reach a checkpoint.
  void MakeDue() { due_ = true; }
  bool due() const;
  // See Search::Save for when.
  void Write(Search& search, std::span<const int64_t> unabsorbed);

 private:
  SessionData& data_;
  bool due_ = false;
  int64_t checkpoint_bytes_ = 0;
  int64_t steps_since_ = 0;
  int64_t bytes_since_ = 0;
  absl::Duration engine_time_since_;
};

}  // namespace genepool
