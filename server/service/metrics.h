#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "server/store/store.h"

namespace genepool {

class Directory;

// A server's figures for Prometheus. No label takes a value that a caller chose. Thread-safe.
class Metrics {
 public:
  using Clock = std::chrono::steady_clock;
  // Counts a call that has ended.
  using CallCounter = std::function<void(absl::StatusCode code, Clock::time_point start)>;

  Metrics();
  ~Metrics();

  CallCounter CounterFor(const std::string& method);
  // `store`, with its commits timed.
  std::unique_ptr<Store> Timed(Store& store);

  // In the text exposition format.
  std::string Text(Directory& sessions);

 private:
  struct Families;

  std::unique_ptr<Families> families_;
};

}  // namespace genepool
