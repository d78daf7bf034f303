#include "server/runtime/capacity.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace genepool {

std::string MemoryText(int64_t bytes) {
  constexpr int64_t kMebibyte = 1 << 20;
  const int64_t mebibytes = (bytes + kMebibyte - 1) / kMebibyte;
  if (mebibytes < 10'000) return absl::StrCat(mebibytes, " MiB");
  return absl::StrCat(mebibytes / 1024, " GiB");
}

absl::StatusOr<Capacity::WaitingSlot> Capacity::TakeWaitingSlot() {
  const bool free = ++slots_taken_ <= limits_.waiting;
  WaitingSlot slot(nullptr,
                   [self = shared_from_this()](void* /*nothing*/) { --self->slots_taken_; });
  if (free) return slot;
  return absl::ResourceExhaustedError(
      absl::StrCat("the server has ", limits_.waiting,
                   " waiting asks and open streams, which is its limit (--max-waiting)"));
}

absl::Status Capacity::CheckCouldFit(int64_t bytes, absl::string_view what) const {
  if (bytes <= limits_.memory) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat(what, " needs about ", MemoryText(bytes),
                                                   " of memory, but the server's limit is ",
                                                   MemoryText(limits_.memory), " (--max-memory)"));
}

void Capacity::AddResident(const std::shared_ptr<Resident>& resident) {
  const MutexLock lock(mutex_);
  residents_[resident.get()] = resident;
}

void Capacity::RemoveResident(const Resident* resident) {
  const MutexLock lock(mutex_);
  residents_.erase(resident);
}

bool Capacity::TryTake(int64_t bytes, int64_t ceiling) {
  int64_t used = memory_in_use_;
  while (bytes <= ceiling - used) {
    if (memory_in_use_.compare_exchange_weak(used, used + bytes)) return true;
  }
  return false;
}

bool Capacity::TakeFromResidents(int64_t bytes, int64_t ceiling) {
  std::vector<std::pair<absl::Time, std::shared_ptr<Resident>>> by_use;
  {
    const MutexLock lock(mutex_);
    for (const auto& [address, weak] : residents_) {
      if (auto resident = weak.lock()) by_use.emplace_back(resident->last_used(), resident);
    }
  }
  std::sort(by_use.begin(), by_use.end());
  return std::ranges::any_of(by_use, [&](const auto& entry) {
    entry.second->LeaveIfIdle();
    return TryTake(bytes, ceiling);
  });
}

absl::Status Reservation::Cover(int64_t bytes, absl::string_view what) {
  if (bytes <= bytes_) return absl::OkStatus();
  RETURN_IF_ERROR(capacity_->CheckCouldFit(bytes, what));
  if (capacity_->TryTake(bytes - bytes_, ceiling_) ||
      capacity_->TakeFromResidents(bytes - bytes_, ceiling_)) {
    bytes_ = bytes;
    return absl::OkStatus();
  }
  return absl::ResourceExhaustedError(absl::StrCat(
      what, " needs about ", MemoryText(bytes), " of memory, but other sessions and calls use ",
      MemoryText(capacity_->memory_in_use() - bytes_), " of the server's limit of ",
      MemoryText(capacity_->limits().memory), " (--max-memory)"));
}

void Reservation::Release() { capacity_->memory_in_use_ -= std::exchange(bytes_, 0); }

absl::Status CatchExceptions(absl::FunctionRef<absl::Status()> step, bool* threw) {
  try {
    return step();
  } catch (const std::exception& error) {
    if (threw != nullptr) *threw = true;
    if (dynamic_cast<const std::bad_alloc*>(&error) != nullptr) {
      return absl::ResourceExhaustedError("the server ran out of memory");
    }
    return absl::InternalError(absl::StrCat("the server met a fault: ", error.what()));
  }
}

}  // namespace genepool
