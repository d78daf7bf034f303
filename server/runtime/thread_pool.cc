#include "server/runtime/thread_pool.h"

#include <unistd.h>

#include <algorithm>
#include <system_error>
#include <tuple>
#include <utility>

#include "base/quotas.h"

namespace genepool {
namespace {

// Any lower, and a proposal would crawl on a machine whose cores the evaluations keep busy.
constexpr int kBackgroundNiceness = 3;

thread_local Scheduler::Task* kept_task = nullptr;
thread_local bool in_background = false;

}  // namespace

ThreadPool::ThreadPool()
    : calls_{.most_threads = static_cast<unsigned>(std::max(32, 2 * UsableCores())), .niceness = 0},
      background_{.most_threads = static_cast<unsigned>(UsableCores()),
                  .niceness = kBackgroundNiceness} {
  const MutexLock lock(mutex_);
  threads_.emplace_back([this] { RunTimers(); });
  StartThread(calls_);
  StartThread(background_);
}

absl::Time ThreadPool::Now() const {
  return wall_start_ + absl::FromChrono(std::chrono::steady_clock::now() - steady_start_);
}

Scheduler::Task ThreadPool::KeepFirstTask(absl::FunctionRef<void()> start) {
  Task task;
  kept_task = &task;
  start();
  kept_task = nullptr;
  return task;
}

void ThreadPool::Post(Task task) {
  // A thread that the background started would inherit its low priority.
  if (in_background) return PostAt(absl::InfinitePast(), std::move(task));
  if (kept_task != nullptr) return std::exchange(kept_task, nullptr)->swap(task);
  {
    const MutexLock lock(mutex_);
    Enqueue(calls_, std::move(task));
  }
  calls_.posted.notify_one();
}

void ThreadPool::PostAt(absl::Time time, Task task) {
  const MutexLock lock(mutex_);
  const auto added = timers_.emplace(time, std::move(task));
  if (added == timers_.begin()) timer_posted_.notify_one();
}

void ThreadPool::PostInBackground(Task task) {
  const MutexLock lock(mutex_);
  Enqueue(background_, std::move(task));
  background_.posted.notify_one();
}

void ThreadPool::Stop() {
  std::vector<std::thread> threads;
  std::deque<Task> dropped;
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
    dropped.swap(background_.tasks);
    threads.swap(threads_);
  }
  calls_.posted.notify_all();
  background_.posted.notify_all();
  timer_posted_.notify_all();
  for (std::thread& thread : threads) thread.join();
}

void ThreadPool::Enqueue(Lane& lane, Task task) {
  lane.tasks.push_back(std::move(task));
  if (!stopping_ && lane.tasks.size() > lane.idle && lane.threads < lane.most_threads) {
    try {
      StartThread(lane);
    } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch)
      // There is no room for another thread, so the task waits for one of those that exist.
    }
  }
}

void ThreadPool::StartThread(Lane& lane) {
  threads_.emplace_back([this, &lane] { RunTasks(lane); });
  ++lane.threads;
}

void ThreadPool::RunTasks(Lane& lane) {
  in_background = lane.niceness > 0;
  // On Linux it holds for this thread alone.
  if (in_background) std::ignore = nice(lane.niceness);
  while (true) {
    Task task;
    {
      const MutexLock lock(mutex_);
      ++lane.idle;
      while (lane.tasks.empty() && !stopping_) lane.posted.wait(mutex_);
      --lane.idle;
      if (lane.tasks.empty()) return;
      task = std::move(lane.tasks.front());
      lane.tasks.pop_front();
    }
    task();
  }
}

void ThreadPool::RunTimers() {
  const MutexLock lock(mutex_);
  while (!stopping_) {
    const absl::Duration left = timers_.empty() ? absl::Hours(1) : timers_.begin()->first - Now();
    if (left > absl::ZeroDuration()) {
      timer_posted_.wait_for(mutex_, absl::ToChronoNanoseconds(std::min(left, absl::Hours(1))));
      continue;
    }
    Enqueue(calls_, std::move(timers_.extract(timers_.begin()).mapped()));
    calls_.posted.notify_one();
  }
}

}  // namespace genepool
