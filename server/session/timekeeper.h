#pragma once

#include <optional>

#include "server/session/session_data.h"

namespace genepool {

// Counts how long a session has run, and how much of that its workers were busy or idle.
class Timekeeper {
 public:
  explicit Timekeeper(SessionData& data) : data_(data) {}

  // If the session is running. After a load that waits for a worker, so that looking at a session
  // uses none of its time.
  void Start();
  void Stop();
  // For a session that left memory while its clock ran.
  void Resume(absl::Time since) { running_since_ = since; }
  // The head's running time counts up to then; nothing while the clock stands.
  std::optional<absl::Time> running_since() const { return running_since_; }

  absl::Duration run_time() const;
  // When `stop.time` will be met.
  absl::Time time_limit() const;

  // Both bring the head up to now.
  void CountRunTime();
  // These many workers count from now on.
  void CountWorkers(int64_t busy, int64_t idle);

 private:
  SessionData& data_;
  std::optional<absl::Time> running_since_;
  absl::Time workers_since_;
  int64_t busy_ = 0;
  int64_t idle_ = 0;
};

}  // namespace genepool
