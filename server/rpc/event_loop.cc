#include "server/rpc/event_loop.h"

#include <chrono>
#include <system_error>

#include "format/eager_queue.h"

namespace genepool {
namespace {

constexpr std::chrono::milliseconds kLongestWork(1);
constexpr int kMostReceiverThreads = 4;

}  // namespace

EventLoop::EventLoop(grpc::CompletionQueue& queue, ThreadPool& pool) : queue_(queue), pool_(pool) {
  const MutexLock lock(mutex_);
  StartReceiver();
  supervisor_ = std::thread([this] { Supervise(); });
}

EventLoop::~EventLoop() { supervisor_.join(); }

void EventLoop::StartReceiver() {
  std::thread([this] {
    Receive();
    const MutexLock lock(mutex_);
    if (--threads_ == 0) changed_.notify_all();
  }).detach();
  ++threads_;
}

void EventLoop::Receive() {
  EagerQueue events(queue_);
  void* tag = nullptr;
  bool ok = false;
  for (bool got = false; got || events.Next(tag, ok);) {
    Scheduler::Task task = ThreadPool::KeepFirstTask([&] { (*static_cast<Event*>(tag))(ok); });
    got = task && events.Poll(tag, ok);
    if (got) {
      pool_.Post(std::move(task));
    } else if (task && !Work(std::move(task))) {
      return;
    }
  }
}

bool EventLoop::Work(Scheduler::Task task) {
  int64_t number = 0;
  {
    const MutexLock lock(mutex_);
    if (threads_ >= kMostReceiverThreads) {
      pool_.Post(std::move(task));
      return true;
    }
    number = receivers_task_ = ++tasks_begun_;
    if (std::exchange(supervisor_asleep_, false)) changed_.notify_all();
  }
  task();
  const MutexLock lock(mutex_);
  if (receivers_task_ != number) return false;
  receivers_task_ = 0;
  return true;
}

void EventLoop::Supervise() {
  const MutexLock lock(mutex_);
  while (threads_ > 0) {
    const int64_t begun = tasks_begun_;
    changed_.wait_for(mutex_, kLongestWork);
    if (tasks_begun_ != begun) continue;
    try {
      if (receivers_task_ != 0) StartReceiver();
      receivers_task_ = 0;
    } catch (const std::system_error&) {
      continue;  // Out of threads: the receiver stays the receiver.
    }
    supervisor_asleep_ = true;
    while (supervisor_asleep_ && threads_ > 0) changed_.wait(mutex_);
  }
}

}  // namespace genepool
