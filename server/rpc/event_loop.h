#pragma once

#include <grpcpp/completion_queue.h>

#include <condition_variable>
#include <functional>
#include <thread>

#include "base/mutex.h"
#include "server/runtime/thread_pool.h"

namespace genepool {

// What to do when an operation of gRPC ends. Its address is the operation's tag. It must not block.
using Event = std::function<void(bool ok)>;

// Handles the events of a completion queue until that is shut down and empty.
//
// One thread receives. While no other event waits it also does the work that an event posts, since
// waking a second thread would take longer than most batches do. If the work lasts over a
// millisecond, a new thread takes over the receiving.
//
// gRPC 1.51's callback API is no alternative: its threads may not block, and they sleep for 100 ms
// after each idle second.
class EventLoop {
 public:
  EventLoop(grpc::CompletionQueue& queue, ThreadPool& pool);
  // Shut the queue down first.
  ~EventLoop();

 private:
  void StartReceiver() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Receive();
  // Returns whether this thread is still the one that receives.
  bool Work(Scheduler::Task task);
  void Supervise();

  grpc::CompletionQueue& queue_;
  ThreadPool& pool_;

  Mutex mutex_;
  std::condition_variable_any changed_;
  int threads_ ABSL_GUARDED_BY(mutex_) = 0;  // The receiver, and former ones that still work.
  int64_t tasks_begun_ ABSL_GUARDED_BY(mutex_) = 0;
  int64_t receivers_task_ ABSL_GUARDED_BY(mutex_) = 0;  // Its number; 0 for none.
  bool supervisor_asleep_ ABSL_GUARDED_BY(mutex_) = false;
  std::thread supervisor_;
};

}  // namespace genepool
