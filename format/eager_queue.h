#pragma once

#include <grpcpp/completion_queue.h>

#include <chrono>
#include <thread>

namespace genepool {

// Takes events from a completion queue, for one thread at a time. Waking a thread takes longer
// than a small batch does, so while events come quickly it looks for the next without sleeping.
class EagerQueue {
 public:
  explicit EagerQueue(grpc::CompletionQueue& queue) : queue_(queue) {}

  // As CompletionQueue::Next.
  bool Next(void*& tag, bool& ok) {
    const Clock::time_point end = Clock::now() + kQuick;
    while (quick_waits_ >= kQuickWaitsToPoll && Clock::now() < end) {
      if (Poll(tag, ok)) return true;
      std::this_thread::yield();
    }
    const bool got = queue_.Next(&tag, &ok);
    quick_waits_ = Clock::now() < end ? quick_waits_ + 1 : 0;
    return got;
  }

  // Whether there was an event already.
  bool Poll(void*& tag, bool& ok) {
    return queue_.AsyncNext(&tag, &ok, gpr_inf_past(GPR_CLOCK_MONOTONIC)) ==
           grpc::CompletionQueue::GOT_EVENT;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::microseconds kQuick{300};
  // One call has several events in quick succession, however seldom calls come.
  static constexpr int kQuickWaitsToPoll = 8;

  grpc::CompletionQueue& queue_;
  int quick_waits_ = 0;
};

}  // namespace genepool
