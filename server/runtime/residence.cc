#include "server/runtime/residence.h"

#include "core/limits.h"

namespace genepool {
namespace {

constexpr absl::string_view kTheSession = "the session";
// An Ask that is repeated after the session has left is one of its latest.
constexpr int64_t kLeasesOverKept = 128;

}  // namespace

absl::Status Residence::Create(const SessionSetup& setup, storage::Origin origin,
                               const std::string& evaluator_hash, const Source* source) {
  RETURN_IF_ERROR(memory_.Cover(
      estimate_.emplace(origin.spec()).ForSearching(0, source != nullptr ? source->last_id : 0),
      kTheSession));
  searching_ = true;
  ASSIGN_OR_RETURN(session_,
                   Session::Create(journal_, setup, std::move(origin), evaluator_hash, source));
  return absl::OkStatus();
}

absl::Status Residence::Load(const SessionSetup& setup) {
  ASSIGN_OR_RETURN(SessionRecords records, journal_.ReadSession());
  RETURN_IF_ERROR(ReserveForReading(records));
  ASSIGN_OR_RETURN(session_, Session::Load(journal_, setup, std::move(records)));
  const Away away = std::exchange(away_, {});
  if (away.running_since) session_->timekeeper().Resume(*away.running_since);
  session_->Release(away.leases_over);
  return absl::OkStatus();
}

absl::Status Residence::ReserveForReading(const SessionRecords& records) {
  const MemoryEstimate& estimate = estimate_.emplace(records.origin.spec());
  NoteBatch(records.head);
  return memory_.Cover(Pacing::LoadsSearchAtOnce(records.origin.spec())
                           ? estimate.ForSearching(largest_batch_, records.head.offered())
                           : estimate.ForReading(largest_batch_),
                       kTheSession);
}

void Residence::NoteBatch(const storage::Head& head) {
  const int64_t open = head.offered() - std::min(head.last_accepted_id(),
                                                 head.known() + head.unpaid() + head.evaluations());
  largest_batch_ = std::clamp<int64_t>(open, largest_batch_, limits::kPopulation);
}

absl::Status Residence::ReserveForSearch() {
  if (searching_) return absl::OkStatus();
  searching_ = true;
  absl::Status status = KeepUp();
  searching_ = status.ok();
  return status;
}

absl::Status Residence::KeepUp() {
  if (!searching_ || !estimate_) return absl::OkStatus();
  const storage::Head& head = session_->head();
  NoteBatch(head);
  const int64_t search =
      estimate_->ForSearching(largest_batch_, head.evaluations() + head.known() + head.unpaid());
  if (history_ == nullptr) return memory_.Cover(search, kTheSession);
  return memory_.Cover(search + history_->BytesOf(key_),
                       "the session, with the history that `durability: memory` keeps there,");
}

bool Residence::in_use() const {
  if (session_->pacing().proposing()) return true;
  return searching_ && !session_->ended() && session_->leases().candidates_out() > 0;
}

absl::Status Residence::Leave() {
  session_->Close(/*unattended=*/true);
  RETURN_IF_ERROR(session_->Commit());
  away_ = {.running_since = session_->timekeeper().running_since(),
           .due = session_->next_deadline()};
  const auto& over = session_->leases().over();
  away_.leases_over.mutable_lease_ids()->Add(
      over.end() - std::min(std::ssize(over), kLeasesOverKept), over.end());
  Drop();
  return absl::OkStatus();
}

void Residence::Drop() {
  session_.reset();
  searching_ = false;
  largest_batch_ = 0;
  memory_.Release();
}

}  // namespace genepool
