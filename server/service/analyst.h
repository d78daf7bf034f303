#pragma once

#include <atomic>
#include <deque>
#include <memory>

#include "server/runtime/directory.h"

namespace genepool {

// A session as it stood when a call came. Any thread may read it.
struct Snapshot {
  Journal records;
  v1::Spec spec;  // Resolved, without its start points.
  storage::Head head;
  std::string uid;
};

// A call that reads much of a history, or computes long on it.
class Analysis {
 public:
  virtual ~Analysis() = default;

  // On the session's thread, so it must be brief.
  virtual void Prepare(const Session& /*session*/) {}
  // In the background. It may be run again after an error.
  virtual absl::Status Run(const Snapshot& snapshot, const Problem& problem,
                           const std::atomic<bool>& cancelled) = 0;
};

// Runs analyses beside the sessions' turns. It takes one at a time, so that proposals never
// queue behind a crowd of viewers.
class Analyst : public std::enable_shared_from_this<Analyst> {
 public:
  explicit Analyst(Directory& directory) : directory_(directory) {}

  // Returns a way to cancel it.
  std::function<void()> Start(std::string name, std::string uid, std::unique_ptr<Analysis> analysis,
                              Done done);

 private:
  struct Job;

  void TakeSnapshot(const std::shared_ptr<Job>& job);
  void Enqueue(const std::shared_ptr<Job>& job);
  void PostFirst() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Run(const std::shared_ptr<Job>& job);

  Directory& directory_;
  Mutex mutex_;
  std::deque<std::shared_ptr<Job>> jobs_ ABSL_GUARDED_BY(mutex_);  // The first is being run.
};

}  // namespace genepool
