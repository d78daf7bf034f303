#include "server/session/leases.h"

#include "format/duration.h"
#include "server/journal/timestamp.h"

namespace genepool {
namespace {

constexpr int kOverdueAfterUsualTimes = 3;

}  // namespace

void Leases::Reset(const OpenBatches& open) {
  if (!leases_.empty()) journal_.Erase(RecordKind::kLease);
  if (std::exchange(any_expiries_, false)) journal_.Erase(RecordKind::kExpiries);
  for (const auto& [id, lease] : leases_) Remember(id);
  leases_.clear();
  deadlines_.clear();
  answered_.clear();
  slots_.clear();
  added_.clear();
  next_overdue_.reset();
  first_ready_ = unsettled_ = candidates_out_ = busy_workers_ = next_position_ = 0;
  for (const auto& [first_id, batch] : open.by_first_id()) Open(batch);
}

absl::Status Leases::Load(const OpenBatches& open, absl::Time now) {
  Reset(open);
  ASSIGN_OR_RETURN(const auto expiries, journal_.Read<storage::Expiries>(RecordKind::kExpiries));
  for (const auto& [candidate, record] : expiries) {
    if (Slot* slot = FindSlot(candidate)) slot->expiries = record.count();
  }
  any_expiries_ = !expiries.empty();

  ASSIGN_OR_RETURN(const auto stored, journal_.Read<storage::Lease>(RecordKind::kLease));
  for (const auto& [position, record] : stored) {
    if (leases_.contains(record.id())) return Journal::Damaged("have a lease twice");
    const absl::Duration length = FromProto(record.length());
    Add({.id = record.id(),
         .jobs = std::max(1, record.jobs()),
         .length = length,
         .candidates = {record.candidates().begin(), record.candidates().end()},
         .position = position,
         .start = now,
         .deadline = record.has_deadline() ? FromTimestamp(record.deadline()) : now + length,
         .excused = true,
         .restored = true,
         .deadline_stored = record.has_deadline()});
    next_position_ = position + 1;
  }
  return absl::OkStatus();
}

void Leases::Park() {
  for (const auto& [order, lease] : deadlines_) {
    if (!std::exchange(lease->deadline_stored, true)) Write(*lease);
  }
}

void Leases::Open(const CandidateBatch& batch) {
  std::vector<Slot>& slots = slots_[batch.first_id()];
  const int64_t first_new = batch.first_id() + std::ssize(slots);
  slots.resize(batch.proposal().size());
  for (int64_t id = first_new; id <= batch.last_id(); ++id) {
    slots[id - batch.first_id()].settled = batch.HasResult(id);
    if (batch.HasResult(id)) continue;
    ++unsettled_;
    if (batch.row(id) == Proposal::kGiven) added_.insert(id);
  }
}

void Leases::Revise(const CandidateBatch& batch, absl::Time now) {
  // Only those that were never offered are cut, and others may have taken their ids.
  std::vector<Slot>& slots = slots_[batch.first_id()];
  for (; !slots.empty(); slots.pop_back()) {
    const int64_t id = batch.first_id() + std::ssize(slots) - 1;
    const Slot& slot = slots.back();
    if (slot.settled || slot.holder != nullptr || slot.expiries > 0) break;
    --unsettled_;
    added_.erase(id);
    first_ready_ = std::min(first_ready_, id);
  }
  for (int64_t id = batch.first_id(); id < batch.first_id() + std::ssize(slots); ++id) {
    if (batch.HasResult(id) && !FindSlot(id)->settled) Settle(id, now);
  }
  Open(batch);
}

void Leases::ReleaseAll() {
  while (!leases_.empty()) Release(std::string(leases_.begin()->first));
}

bool Leases::IsOut(int64_t candidate) const {
  const auto block = BlockOf(slots_, candidate);
  return block != slots_.end() && candidate - block->first < std::ssize(block->second) &&
         block->second[candidate - block->first].holder != nullptr;
}

void Leases::Close(const CandidateBatch& batch) {
  const auto closed = slots_.extract(batch.first_id());
  if (std::ranges::any_of(closed.mapped(), [](const Slot& slot) { return slot.expiries > 0; })) {
    journal_.Erase(RecordKind::kExpiries, batch.first_id(), batch.last_id());
  }
}

void Leases::DropAnswered() {
  for (const std::string& id : std::exchange(answered_, {})) {
    const auto found = leases_.find(id);
    if (found != leases_.end() && found->second.unanswered == 0) Release(id);
  }
}

const Lease* Leases::Grant(Lease terms, int64_t count, int64_t last_id, absl::Time now) {
  count = std::min(count, candidates_ready());
  for (auto id = added_.begin(); id != added_.end() && std::ssize(terms.candidates) < count; ++id) {
    if (!IsOut(*id)) terms.candidates.push_back(*id);
  }
  auto block = BlockOf(slots_, first_ready_);
  if (block == slots_.end()) block = slots_.begin();
  for (; block != slots_.end() && std::ssize(terms.candidates) < count; ++block) {
    const auto& [first_id, slots] = *block;
    const int64_t last = std::min(last_id, first_id + std::ssize(slots) - 1);
    if (first_id > last) break;
    first_ready_ = std::max(first_ready_, first_id);
    for (; first_ready_ <= last && std::ssize(terms.candidates) < count; ++first_ready_) {
      const Slot& slot = slots[first_ready_ - first_id];
      if (!slot.settled && slot.holder == nullptr && !added_.contains(first_ready_))
        terms.candidates.push_back(first_ready_);
    }
  }
  return Issue(std::move(terms), now);
}

const Lease* Leases::GrantBackup(Lease terms, int64_t count, absl::Time now) {
  if (now < next_overdue()) return nullptr;
  std::vector<std::pair<absl::Time, int64_t>> overdue;
  for (const auto& [order, lease] : deadlines_) {
    const absl::Time since = OverdueTime(*lease);
    for (const int64_t candidate : lease->candidates) {
      if (since <= now && NeedsBackup(*lease, candidate)) overdue.emplace_back(since, candidate);
    }
  }
  std::ranges::sort(overdue);
  overdue.resize(std::min(std::ssize(overdue), count));
  for (const auto& [since, candidate] : overdue) terms.candidates.push_back(candidate);
  terms.backup = true;
  return Issue(std::move(terms), now);
}

absl::Time Leases::next_overdue() {
  if (next_overdue_) return *next_overdue_;
  absl::Time next = absl::InfiniteFuture();
  for (const auto& entry : deadlines_) {
    const Lease& lease = *entry.second;
    const auto needs_backup = [&](int64_t candidate) { return NeedsBackup(lease, candidate); };
    const absl::Time time = OverdueTime(lease);
    if (time < next && std::ranges::any_of(lease.candidates, needs_backup)) next = time;
  }
  return next_overdue_.emplace(next);
}

absl::Time Leases::OverdueTime(const Lease& lease) {
  return lease.start + kOverdueAfterUsualTimes * lease.rounds() * times_.Usual(deadlines_.size());
}

bool Leases::NeedsBackup(const Lease& lease, int64_t candidate) {
  const Slot* slot = FindSlot(candidate);
  return slot != nullptr && slot->holder == &lease && slot->backup == nullptr;
}

const Lease* Leases::Renew(const std::string& id, absl::Time now) {
  const auto found = leases_.find(id);
  if (found == leases_.end()) return nullptr;
  Lease& lease = found->second;
  if (lease.unanswered == 0) return &lease;
  deadlines_.erase({lease.deadline, lease.position});
  lease.deadline = now + lease.length;
  deadlines_[{lease.deadline, lease.position}] = &lease;
  lease.excused = false;
  if (std::exchange(lease.deadline_stored, false)) Write(lease);
  return &lease;
}

void Leases::Release(const std::string& id) {
  if (const auto found = leases_.find(id); found != leases_.end()) Remove(found->second);
  // Even an unknown one: its Ask may be waiting, or still on its way.
  Remember(id);
}

double Leases::Settle(int64_t candidate, absl::Time now) {
  Slot& slot = *FindSlot(candidate);
  slot.settled = true;
  added_.erase(candidate);
  --unsettled_;
  if (slot.holder == nullptr) return NAN;
  --candidates_out_;
  const double seconds = slot.holder->restored || slot.backup != nullptr
                             ? NAN
                             : absl::ToDoubleSeconds(now - slot.holder->start) /
                                   static_cast<double>(slot.holder->rounds());
  for (Lease* lease : {std::exchange(slot.holder, nullptr), std::exchange(slot.backup, nullptr)}) {
    if (lease == nullptr) continue;
    SetUnanswered(*lease, lease->unanswered - 1);
    if (lease->unanswered > 0) continue;
    answered_.push_back(lease->id);
    if (!lease->backup && !lease->excused) times_.Add((now - lease->start) / lease->rounds());
  }
  return seconds;
}

void Leases::Reopen(int64_t candidate) {
  if (std::exchange(*FindSlot(candidate), {}).expiries > 0) {
    journal_.Erase(RecordKind::kExpiries, candidate, candidate);
  }
  ++unsettled_;
  first_ready_ = std::min(first_ready_, candidate);
}

Leases::Expired Leases::Expire(absl::Time now, int attempts) {
  Expired expired;
  while (next_deadline() <= now) {
    Lease& lease = *deadlines_.begin()->second;
    for (const int64_t candidate : lease.candidates) {
      Slot* slot = lease.excused ? nullptr : FindSlot(candidate);
      if (slot == nullptr || (slot->holder != &lease && slot->backup != &lease)) continue;
      storage::Expiries record;
      record.set_count(++slot->expiries);
      journal_.Put(RecordKind::kExpiries, candidate, record);
      any_expiries_ = true;
      ++expired.count;
      // Its other copy may yet succeed.
      if (slot->expiries >= attempts && slot->backup == nullptr) {
        expired.given_up.push_back(candidate);
      }
    }
    Remove(lease);
  }
  return expired;
}

Leases::Slot* Leases::FindSlot(int64_t candidate) {
  const auto block = BlockOf(slots_, candidate);
  if (block == slots_.end() || candidate - block->first >= std::ssize(block->second)) {
    return nullptr;
  }
  return &block->second[candidate - block->first];
}

const Lease* Leases::Issue(Lease lease, absl::Time now) {
  if (lease.candidates.empty()) return nullptr;
  lease.position = next_position_++;
  lease.start = now;
  lease.deadline = now + lease.length;
  const Lease& added = Add(std::move(lease));
  Write(added);
  return &added;
}

Lease& Leases::Add(Lease lease) {
  Lease& added = leases_[lease.id];
  added = std::move(lease);
  int held = 0;
  for (const int64_t candidate : added.candidates) {
    Slot* slot = FindSlot(candidate);
    if (slot == nullptr || slot->settled || slot->backup != nullptr || slot->holder == &added) {
      continue;
    }
    if (slot->holder == nullptr) ++candidates_out_;
    (slot->holder == nullptr ? slot->holder : slot->backup) = &added;
    ++held;
  }
  SetUnanswered(added, held);
  if (held == 0) answered_.push_back(added.id);
  return added;
}

void Leases::SetUnanswered(Lease& lease, int count) {
  busy_workers_ += std::min(lease.jobs, count) - std::min(lease.jobs, lease.unanswered);
  if (lease.unanswered == 0 && count > 0) deadlines_[{lease.deadline, lease.position}] = &lease;
  if (count == 0) deadlines_.erase({lease.deadline, lease.position});
  lease.unanswered = count;
  next_overdue_.reset();
}

void Leases::Remove(Lease& lease) {
  for (const int64_t candidate : lease.candidates) {
    Slot* slot = FindSlot(candidate);
    if (slot == nullptr) continue;
    if (slot->backup == &lease) slot->backup = nullptr;
    if (slot->holder != &lease) continue;
    slot->holder = std::exchange(slot->backup, nullptr);
    if (slot->holder != nullptr) continue;
    --candidates_out_;
    first_ready_ = std::min(first_ready_, candidate);
  }
  SetUnanswered(lease, 0);
  journal_.Erase(RecordKind::kLease, lease.position, lease.position);
  leases_.erase(leases_.find(lease.id));
}

void Leases::Write(const Lease& lease) {
  if (!journal_.durable()) return;
  storage::Lease record;
  record.set_id(lease.id);
  record.mutable_candidates()->Add(lease.candidates.begin(), lease.candidates.end());
  *record.mutable_length() = ToProto(lease.length);
  record.set_jobs(lease.jobs);
  if (lease.deadline_stored) *record.mutable_deadline() = ToTimestamp(lease.deadline);
  journal_.Put(RecordKind::kLease, lease.position, record);
}

void Leases::Remember(const std::string& id) {
  constexpr size_t kRemembered = 1024;
  if (!over_.insert(id).second) return;
  over_in_order_.push_back(id);
  if (over_in_order_.size() <= kRemembered) return;
  over_.erase(over_in_order_.front());
  over_in_order_.pop_front();
}

}  // namespace genepool
