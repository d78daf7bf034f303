#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <map>
#include <thread>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/time/clock.h"
#include "base/mutex.h"
#include "server/runtime/scheduler.h"

namespace genepool {

// Real time and real threads. It adds a thread whenever all are busy, so that a session that
// computes or syncs for long does not hold up another. The background has a thread for each
// core at most, of low priority.
class ThreadPool : public Scheduler {
 public:
  ThreadPool();
  ~ThreadPool() override { Stop(); }

  absl::Time Now() const override;
  void Post(Task task) override;
  void PostAt(absl::Time time, Task task) override;
  void PostInBackground(Task task) override;

  // Runs `start`. The first task that it posts is returned, for the caller to run or to post.
  static Task KeepFirstTask(absl::FunctionRef<void()> start);

  // Runs the tasks that are due, drops those for later or for the background, and ends the threads.
  void Stop();

 private:
  // Tasks in order, and the threads that run them.
  struct Lane {
    size_t most_threads;
    int niceness;
    std::condition_variable_any posted;
    std::deque<Task> tasks;
    size_t threads = 0;
    size_t idle = 0;
  };

  void Enqueue(Lane& lane, Task task) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void StartThread(Lane& lane) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void RunTasks(Lane& lane);
  void RunTimers();

  const absl::Time wall_start_ = absl::Now();
  const std::chrono::steady_clock::time_point steady_start_ = std::chrono::steady_clock::now();

  Mutex mutex_;
  std::condition_variable_any timer_posted_;
  Lane calls_;
  Lane background_;
  std::multimap<absl::Time, Task> timers_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::thread> threads_ ABSL_GUARDED_BY(mutex_);
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace genepool
