#pragma once

#include <atomic>
#include <chrono>

namespace genepool {

// Whether the server can accept calls: a beat has lately come through the whole way that they take.
class Pulse {
 public:
  void Beat() { deadline_ = Clock::now() + kLongestGap; }
  void Stop() { deadline_ = Clock::time_point::min(); }
  bool alive() const { return Clock::now() < deadline_.load(); }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::seconds kLongestGap{10};

  std::atomic<Clock::time_point> deadline_ = Clock::now() + kLongestGap;
};

}  // namespace genepool
