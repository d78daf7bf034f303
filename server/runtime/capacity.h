#pragma once

#include <atomic>
#include <cstdint>
#include <limits>
#include <map>
#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/mutex.h"

namespace genepool {

// docs/reference/limits.md describes them.
struct ServerLimits {
  int64_t sessions = 100'000;
  int64_t waiting = 50'000;
  int64_t memory = std::numeric_limits<int64_t>::max() / 2;
};

// What can give its memory back, and be loaded again later.
class Resident {
 public:
  virtual ~Resident() = default;

  virtual absl::Time last_used() const = 0;
  // From any thread. It may block.
  virtual void LeaveIfIdle() = 0;
};

// What all sessions and calls share: memory, and slots for calls that wait.
class Capacity : public std::enable_shared_from_this<Capacity> {
 public:
  // Held for as long as a call waits or a stream is open.
  using WaitingSlot = std::shared_ptr<void>;

  explicit Capacity(const ServerLimits& limits) : limits_(limits) {}

  const ServerLimits& limits() const { return limits_; }
  int64_t memory_in_use() const { return memory_in_use_; }

  absl::StatusOr<WaitingSlot> TakeWaitingSlot();
  // Whether `what` would fit if nothing else were in memory.
  absl::Status CheckCouldFit(int64_t bytes, absl::string_view what) const;

  void AddResident(const std::shared_ptr<Resident>& resident);
  void RemoveResident(const Resident* resident);

 private:
  friend class Reservation;

  bool TryTake(int64_t bytes, int64_t ceiling);
  // Sends idle residents away, the longest unused first, until the bytes can be taken.
  bool TakeFromResidents(int64_t bytes, int64_t ceiling);

  const ServerLimits limits_;
  std::atomic<int64_t> memory_in_use_ = 0;
  std::atomic<int64_t> slots_taken_ = 0;
  Mutex mutex_;
  std::map<const Resident*, std::weak_ptr<Resident>> residents_ ABSL_GUARDED_BY(mutex_);
};

// A share of the server's memory, taken before it is allocated. For one thread at a time.
class Reservation {
 public:
  // Requests may go an eighth beyond the limit, so that a full server still takes results.
  enum class For : uint8_t { kSession, kRequest };

  Reservation(std::shared_ptr<Capacity> capacity, For use)
      : capacity_(std::move(capacity)),
        ceiling_(capacity_->limits().memory +
                 (use == For::kRequest ? capacity_->limits().memory / 8 : 0)) {}
  ~Reservation() { Release(); }
  Reservation(const Reservation&) = delete;
  Reservation& operator=(const Reservation&) = delete;

  // Grows to `bytes` unless it has as much, or says that `what` does not fit. It may block.
  absl::Status Cover(int64_t bytes, absl::string_view what);
  void Release();

 private:
  std::shared_ptr<Capacity> capacity_;
  const int64_t ceiling_;
  int64_t bytes_ = 0;
};

// Runs `step`. An exception, such as a failed allocation, becomes the status and sets `threw`.
absl::Status CatchExceptions(absl::FunctionRef<absl::Status()> step, bool* threw = nullptr);

// "1.5 GiB" or "12 MiB".
std::string MemoryText(int64_t bytes);

}  // namespace genepool
