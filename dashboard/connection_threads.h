#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>

namespace genepool {

// Gives each connection a thread.
class ConnectionThreads {
 public:
  static constexpr int kMost = 1024;

  // When all are taken, further connections wait in the kernel's queue.
  void Start(std::function<void()> serve) {
    {
      std::unique_lock lock(mutex_);
      while (running_ >= kMost) one_ended_.wait(lock);
      ++running_;
    }
    const auto run = [this, serve = std::move(serve)] {
      serve();
      std::unique_lock lock(mutex_);
      --running_;
      one_ended_.notify_all();
    };
    try {
      std::thread(run).detach();
    } catch (const std::system_error&) {
      run();
    }
  }

  void AwaitEnd() {
    std::unique_lock lock(mutex_);
    while (running_ > 0) one_ended_.wait(lock);
  }

 private:
  std::mutex mutex_;  // Guards running_.
  std::condition_variable one_ended_;
  int running_ = 0;
};

}  // namespace genepool
