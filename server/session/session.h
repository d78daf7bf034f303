#pragma once

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "genepool/v1/optimizer.pb.h"
#include "server/session/ledger.h"
#include "server/session/noisy_answer.h"
#include "server/session/pacing.h"
#include "server/session/source.h"
#include "server/session/timekeeper.h"

namespace genepool {

// One search's state and stop rules, and the steps of each call. It is for one thread at a time.
//
// A method changes memory and notes the change in the journal, or returns an error and takes
// nothing of the request. Nobody may be told of a change before Commit has succeeded. If that
// fails, the object is ahead of the store and must be dropped; loading it again is the way back.
class Session {
 public:
  static absl::StatusOr<std::unique_ptr<Session>> Create(Journal journal, SessionSetup setup,
                                                         storage::Origin origin,
                                                         const std::string& evaluator_hash,
                                                         const Source* source = nullptr);
  static absl::StatusOr<std::unique_ptr<Session>> Load(Journal journal, SessionSetup setup,
                                                       SessionRecords records);

  // False if there is nothing yet; `response` is then the answer for one who will not wait.
  absl::StatusOr<bool> Ask(const v1::AskRequest& request, int64_t reply_bytes,
                           v1::AskResponse& response);
  // After each Tick, for each ask that goes on waiting.
  void CountWaiting(const v1::AskRequest& request);
  absl::Status Tell(const v1::TellRequest& request, v1::TellResponse& response);
  absl::Status Renew(const v1::RenewLeaseRequest& request, v1::RenewLeaseResponse& response);
  void Release(const v1::ReleaseLeaseRequest& request);

  // False while a proposal is under way, so that the change comes at the same point on any machine.
  absl::StatusOr<bool> ChangeHistory(const v1::ChangeHistoryRequest& request,
                                     v1::ChangeHistoryResponse& response);
  absl::Status Update(const v1::UpdateSessionRequest& request);
  // A CreateSession with this session's name.
  absl::Status Resubmit(const v1::CreateSessionRequest& request, const v1::Spec& submitted,
                        const v1::Spec& resolved);
  // Makes way for a successor.
  void Retire(const std::string& new_name);
  // Once that is stored; or, with `succeeded` false, takes the name back.
  void EndSuccession(bool succeeded);

  // Recovers the search, which reading a session does not need, and lets it catch up.
  absl::Status StartSearching();
  // Collects a slow proposal, expires leases and applies the time limit. It starts a new count of
  // the waiting asks.
  void Tick();
  absl::Time next_deadline() const;
  // Before the object goes. With `unattended`, no worker is in contact and leases run on.
  void Close(bool unattended);
  absl::Status Commit();

  const std::string& name() const { return head().name(); }
  const storage::Origin& origin() const { return data_.origin; }
  const storage::Head& head() const { return data_.head(); }
  const Problem& problem() const { return data_.problem; }
  const Journal& journal() const { return data_.journal; }
  bool ended() const {
    return head().state() == v1::STATE_FINISHED || head().state() == v1::STATE_FAILED;
  }
  bool candidates_coming() const {
    return head().state() == v1::STATE_RUNNING && pacing_->proposing();
  }
  const std::optional<storage::Evaluation>& best() const {
    return noisy_answer_ ? noisy_answer_->best() : ledger_.best();
  }
  const Archive* front() const { return noisy_answer_ ? noisy_answer_->front() : pacing_->front(); }
  // Null unless evaluation `id` is part of a noisy session's answer.
  const Estimate* EstimateOf(int64_t id) const {
    return noisy_answer_ ? noisy_answer_->EstimateOf(id) : nullptr;
  }
  // The front that is being read page by page, which the search may have left behind.
  Ids& paged_front() { return paged_front_; }
  const OpenBatches& open() const { return ledger_.open(); }
  const Leases& leases() const { return ledger_.leases(); }
  int64_t idle_workers() const { return idle_workers_; }
  const Pacing& pacing() const { return *pacing_; }
  Pacing& pacing() { return *pacing_; }
  const Timekeeper& timekeeper() const { return timekeeper_; }
  Timekeeper& timekeeper() { return timekeeper_; }

 private:
  Session(Journal journal, SessionSetup setup, SessionRecords records, const Checks& checks);

  absl::Status StartFrom(const Source& source);
  void WarnOfStartsLeftOut();
  void LogEdit(HistoryEdit& edit, const v1::ChangeHistoryRequest& request);
  void ReconsiderState();
  const Lease* Grant(const v1::AskRequest& request, int64_t most);
  std::string AdviceFor(const v1::AskRequest& request, const Lease* lease, int64_t most) const;
  // Does what the results so far allow, for an ask that wants so many candidates.
  void Advance(int64_t wanted = 0);
  std::optional<int64_t> BreakingFailure() const;
  bool FailIfBroken();
  bool FinishIfDue();
  v1::StopReason MetRule(const v1::Stop& stop) const;
  absl::Status CheckChange(const v1::Session& wanted, bool broken) const;
  absl::Status CheckParallelism(int parallelism) const;
  void SetState(v1::State state, v1::StopReason reason = v1::STOP_REASON_UNSPECIFIED);
  void SetRules(const v1::Stop& stop, const v1::Workers& workers);
  void ListFeatures();

  SessionData data_;
  Timekeeper timekeeper_;
  Ledger ledger_;
  std::unique_ptr<Pacing> pacing_;
  mutable std::optional<NoisyAnswer> noisy_answer_;
  bool searching_ = false;
  absl::Time next_backup_ = absl::InfiniteFuture();  // Set while an ask waits for one.
  int64_t idle_workers_ = 0;
  int64_t idle_in_last_turn_ = 0;
  Ids paged_front_;
};

}  // namespace genepool
