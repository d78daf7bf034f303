#include "server/session/session.h"

#include <spdlog/spdlog.h>

#include "absl/strings/str_cat.h"
#include "core/algorithms/method.h"
#include "format/duration.h"
#include "format/enum_name.h"
#include "server/journal/features.h"
#include "server/journal/timestamp.h"
#include "server/session/advice.h"
#include "server/session/allowed_changes.h"
#include "server/session/gains.h"
#include "server/session/messages.h"
#include "server/session/parallelism.h"

namespace genepool {

Session::Session(Journal journal, SessionSetup setup, SessionRecords records, const Checks& checks)
    : data_(std::move(journal), std::move(setup), std::move(records), checks),
      timekeeper_(data_),
      ledger_(data_),
      pacing_(Pacing::For(data_, ledger_)) {
  if (origin().spec().has_remeasure()) noisy_answer_.emplace(data_, ledger_, *pacing_);
}

absl::StatusOr<std::unique_ptr<Session>> Session::Create(Journal journal, SessionSetup setup,
                                                         storage::Origin origin,
                                                         const std::string& evaluator_hash,
                                                         const Source* source) {
  SessionRecords records{.origin = std::move(origin)};
  records.head.set_name(records.origin.spec().name());
  records.head.set_evaluator_hash(evaluator_hash);
  records.head.set_parallelism(ParallelismOption(records.origin.submitted_spec().algorithm()));
  records.origin.set_reference_ignores_outliers(true);
  absl::Status status;
  std::unique_ptr<Session> session(
      new Session(std::move(journal), std::move(setup), std::move(records), Checks(status)));
  RETURN_IF_ERROR(status);
  RETURN_IF_ERROR(session->pacing_->LoadSearch());
  if (source != nullptr) RETURN_IF_ERROR(session->StartFrom(*source));
  session->WarnOfStartsLeftOut();
  session->data_.journal.Put(RecordKind::kOrigin, 0, session->origin());
  session->SetRules(session->origin().spec().stop(), session->origin().spec().workers());
  session->SetState(v1::STATE_RUNNING);
  session->data_.EditHead().set_resizable(session->pacing_->resizable());
  RETURN_IF_ERROR(session->StartSearching());
  // The first batch holds the start points that came with their results.
  session->Advance(/*wanted=*/1);
  return session;
}

absl::StatusOr<std::unique_ptr<Session>> Session::Load(Journal journal, SessionSetup setup,
                                                       SessionRecords records) {
  absl::Status status;
  std::unique_ptr<Session> session(
      new Session(std::move(journal), std::move(setup), std::move(records), Checks(status)));
  if (!status.ok()) return Journal::Damaged("hold a spec that is not valid");
  RETURN_IF_ERROR(session->pacing_->Load());
  if (Pacing::LoadsSearchAtOnce(session->origin().spec()))
    RETURN_IF_ERROR(session->pacing_->LoadSearch());
  return session;
}

absl::Status Session::StartFrom(const Source& source) {
  RETURN_IF_ERROR(CopyHistory(source, data_));
  if (head().known() == 0) return absl::OkStatus();
  v1::ChangeHistoryRequest starts;
  // Those that the source had are in its history, as they were evaluated or corrected.
  std::set<std::string> former;
  for (const v1::StartPoint& point : source.spec.start()) former.insert(point.ShortDebugString());
  for (const v1::StartPoint& point : origin().spec().start()) {
    if (!former.contains(point.ShortDebugString())) *starts.add_add() = point;
  }
  ASSIGN_OR_RETURN(HistoryEdit edit, PlanEdit(data_, pacing_->Tail(), starts));
  edit.moves_points = true;
  return pacing_->TakeEdit(edit);
}

void Session::WarnOfStartsLeftOut() {
  const auto& left_out = problem().starts_left_out;
  if (left_out.empty()) return;
  std::string warning =
      absl::StrCat(left_out.size(), " of the start points with a result ",
                   left_out.size() == 1 ? "is" : "are", " kept out of the search");
  for (const auto& [index, reason] :
       std::span(left_out).first(std::min<size_t>(left_out.size(), 5)))
    absl::StrAppend(&warning, "; number ", index + 1, ": ", reason);
  data_.EditHead().add_warnings(warning + (left_out.size() > 5 ? "; ..." : ""));
}

absl::Status Session::StartSearching() {
  if (searching_) return absl::OkStatus();
  RETURN_IF_ERROR(pacing_->LoadSearch());
  searching_ = true;
  Advance();
  return absl::OkStatus();
}

absl::Status Session::Commit() {
  ledger_.Flush();
  timekeeper_.CountWorkers(leases().busy_workers(), idle_workers_);
  if (data_.TakeHeadChanged() && journal().durable()) {
    timekeeper_.CountRunTime();
    data_.journal.Put(RecordKind::kHead, 0, head());
  }
  return data_.journal.Commit();
}

void Session::Close(bool unattended) {
  if (timekeeper_.running_since()) data_.EditHead();
  if (unattended) ledger_.leases().Park();
}

absl::StatusOr<bool> Session::Ask(const v1::AskRequest& request, int64_t reply_bytes,
                                  v1::AskResponse& response) {
  // Nobody should spend an evaluation on a session that could not take its result.
  if (!ended()) RETURN_IF_ERROR(StartSearching());
  timekeeper_.Start();
  response.set_uid(origin().uid());
  response.set_state(head().state());
  if (!request.request_id().empty() && leases().IsOver(request.request_id())) return true;

  const int64_t most = CandidatesThatFit(problem(), request.packed(), reply_bytes);
  const Lease* lease = ledger_.leases().Renew(request.request_id(), data_.Now());
  if (lease == nullptr && head().state() == v1::STATE_RUNNING) lease = Grant(request, most);
  response.set_state(head().state());
  response.set_advice(AdviceFor(request, lease, most));
  if (lease == nullptr) return ended();
  WriteLease(problem(), ledger_.open(), *lease, most, request.packed(), response);
  return true;
}

const Lease* Session::Grant(const v1::AskRequest& request, int64_t most) {
  const int64_t wanted = std::max(request.count(), request.round());
  const int64_t count = std::min(most, wanted > 0 ? wanted : pacing_->usual_count());
  if (pacing_->Lacks(count)) Advance(count);
  if (ended()) return nullptr;
  if (request.round() > 0) pacing_->FillRound(count, request.request_id());
  const bool more_to_come = pacing_->proposing() && pacing_->Lacks(count);
  return more_to_come ? nullptr : ledger_.Grant(request, count);
}

std::string Session::AdviceFor(const v1::AskRequest& request, const Lease* lease,
                               int64_t most) const {
  if (request.round() > 0) {
    const int64_t got = lease != nullptr ? std::ssize(lease->candidates) : 0;
    return AdviceForRound(origin(), head(), request.round(), got, most);
  }
  if (lease == nullptr) return "";
  if (request.jobs() == 0 && request.count() > 1) {
    return AdviceForCount(origin(), head(), pacing_->batch_size(), request.count());
  }
  // Not the busy ones, whose leases may have outlived them. Between batches nobody is busy.
  return AdviceForWorkers(origin(), head(), pacing_->batch_size(),
                          std::max<int64_t>(JobsOf(request), idle_in_last_turn_));
}

void Session::CountWaiting(const v1::AskRequest& request) {
  idle_workers_ += JobsOf(request);
  // An ask that waits for a proposal takes no backup, and is woken by its end.
  if (head().state() == v1::STATE_RUNNING && head().workers().backups() && !pacing_->proposing()) {
    next_backup_ = ledger_.leases().next_overdue();
  }
}

absl::Status Session::Tell(const v1::TellRequest& request, v1::TellResponse& response) {
  ASSIGN_OR_RETURN(const ToldResults told, ReadToldResults(problem().criteria, request));
  if (!ended() || pacing_->absorbs_after_the_end()) RETURN_IF_ERROR(StartSearching());
  // Even for a duplicate: its first telling may have been written, but failed to sync.
  data_.journal.RequireSync();
  if (ledger_.HasLateResults(told)) RETURN_IF_ERROR(Commit());
  ASSIGN_OR_RETURN(const Ids accepted, ledger_.Tell(told, response));
  // It wants candidates beside those who are waiting already.
  if (request.has_next()) idle_workers_ += JobsOf(request.next());
  timekeeper_.Start();
  if (accepted.empty()) return absl::OkStatus();
  pacing_->NoteResults(accepted);
  Advance();
  return absl::OkStatus();
}

absl::Status Session::Renew(const v1::RenewLeaseRequest& request,
                            v1::RenewLeaseResponse& response) {
  if (!ended()) RETURN_IF_ERROR(StartSearching());
  timekeeper_.Start();
  const absl::Time now = data_.Now();
  for (const std::string& id : request.lease_ids()) {
    const Lease* lease = ledger_.leases().Renew(id, now);
    if (lease == nullptr || lease->unanswered == 0) response.add_ended_lease_ids(id);
  }
  response.set_state(head().state());
  // So that a crash during a long evaluation loses little of the running time.
  if (now - timekeeper_.running_since().value_or(now) > absl::Seconds(10)) data_.EditHead();
  return absl::OkStatus();
}

void Session::Release(const v1::ReleaseLeaseRequest& request) {
  for (const std::string& id : request.lease_ids()) ledger_.leases().Release(id);
  if (request.all()) ledger_.leases().ReleaseAll();
}

absl::StatusOr<bool> Session::ChangeHistory(const v1::ChangeHistoryRequest& request,
                                            v1::ChangeHistoryResponse& response) {
  RETURN_IF_ERROR(StartSearching());
  if (pacing_->proposing()) return false;
  // Even for a repeat: the first may have been written, but failed to sync.
  data_.journal.RequireSync();
  RETURN_IF_ERROR(Commit());
  const auto reply = [&](const storage::Edit& outcome) {
    *response.mutable_ids() = outcome.ids();
    response.set_told(outcome.told());
    response.set_left_out(outcome.left_out());
    return true;
  };
  if (const storage::Edit* earlier = pacing_->changes().EditOf(request.request_id())) {
    response.set_repeat(true);
    return reply(*earlier);
  }
  ASSIGN_OR_RETURN(HistoryEdit edit, PlanEdit(data_, pacing_->Tail(), request));
  v1::TellRequest plain;
  plain.mutable_results()->Add(edit.plain_results.begin(), edit.plain_results.end());
  ASSIGN_OR_RETURN(const ToldResults told, ReadToldResults(problem().criteria, plain));
  if (!edit.amendments.empty()) RETURN_IF_ERROR(pacing_->TakeEdit(edit));
  v1::TellResponse outcomes;
  ASSIGN_OR_RETURN(const Ids accepted, ledger_.Tell(told, outcomes));
  pacing_->NoteResults(accepted);
  if (!edit.amendments.empty() || !accepted.empty()) LogEdit(edit, request);
  if (!edit.amendments.empty()) ReconsiderState();
  Advance();
  return reply(edit.outcome);
}

void Session::LogEdit(HistoryEdit& edit, const v1::ChangeHistoryRequest& request) {
  pacing_->LogEdit(edit.outcome, request.request_id());
  for (v1::Amendment& amendment : edit.amendments) {
    *amendment.mutable_time() = ToTimestamp(data_.Now());
    amendment.set_caller(request.caller().empty() ? "admin" : request.caller());
    amendment.set_request_id(request.request_id());
    data_.journal.Put(RecordKind::kAmendment, head().amendments(), amendment);
    data_.EditHead().set_amendments(head().amendments() + 1);
  }
}

// Whatever ended the session may be gone from its history. One that somebody stopped stays so.
void Session::ReconsiderState() {
  if (head().stop_reason() == v1::STOP_REASON_STOPPED || BreakingFailure()) return;
  // Resuming would give their budget back.
  const auto failed = [this](int64_t id) { return ledger_.Failed(id); };
  if (head().state() == v1::STATE_FAILED &&
      std::ranges::any_of(pacing_->UnabsorbedResults(), failed))
    return;
  pacing_->AcceptCompleteBatch();
  v1::StopReason reason = MetRule(head().stop());
  // A target does not wait for the open batch here.
  if (ledger_.best() && !noisy_answer_) {
    const Standing known{.best = problem().criteria.Judge(ViewOf(*ledger_.best()).result)};
    if (known.MetRule(problem().criteria, head().stop()) == v1::STOP_REASON_TARGET)
      reason = v1::STOP_REASON_TARGET;
  }
  if (reason != v1::STOP_REASON_UNSPECIFIED) {
    if (reason != head().stop_reason()) SetState(v1::STATE_FINISHED, reason);
  } else if (ended()) {
    SetState(head().was_paused() ? v1::STATE_PAUSED : v1::STATE_RUNNING);
  }
}

void Session::Tick() {
  idle_in_last_turn_ = std::exchange(idle_workers_, 0);
  next_backup_ = absl::InfiniteFuture();
  if (pacing_->CollectProposal()) Advance();
  if (data_.Now() < next_deadline()) return;
  if (const Ids given_up = ledger_.Expire(); !given_up.empty()) pacing_->NoteResults(given_up);
  // Without the search no worker has called yet: every lease is excused and the clock stands.
  if (searching_) Advance();
}

absl::Time Session::next_deadline() const {
  // Nobody would evaluate an expired candidate again, and it should not fail for that.
  if (ended()) return absl::InfiniteFuture();
  return std::min({leases().next_deadline(), next_backup_, timekeeper_.time_limit()});
}

absl::Status Session::Update(const v1::UpdateSessionRequest& request) {
  ASSIGN_OR_RETURN(const v1::Session wanted,
                   ApplyUpdate(request, head(), problem().criteria.objectives()));
  RETURN_IF_ERROR(StartSearching());
  const bool finished = head().state() == v1::STATE_FINISHED;
  // A failed session may have been stopped since.
  const bool broken = head().state() == v1::STATE_FAILED || (finished && BreakingFailure());
  RETURN_IF_ERROR(CheckChange(wanted, broken));
  const bool resizes = wanted.parallelism() > 0 &&
                       wanted.parallelism() != GivenParallelism(origin(), head()) &&
                       !pacing_->changes().ChangedParallelism(request.request_id());
  if (resizes) RETURN_IF_ERROR(CheckParallelism(wanted.parallelism()));

  const bool new_stop = !SameMessage(wanted.stop(), head().stop());
  SetRules(wanted.stop(), wanted.workers());
  data_.EditHead().set_evaluator_hash(wanted.evaluator_hash());
  if (wanted.state() == v1::STATE_FINISHED) {
    if (!finished) SetState(v1::STATE_FINISHED, v1::STOP_REASON_STOPPED);
  } else if (wanted.state() != v1::STATE_UNSPECIFIED) {
    if (broken) pacing_->RetryFailures();
    if (wanted.state() != head().state()) SetState(wanted.state());
  } else if (finished && new_stop) {
    SetState(v1::STATE_RUNNING);
  }
  if (resizes) pacing_->ChangeParallelism(wanted.parallelism(), request.request_id());
  Advance();
  return absl::OkStatus();
}

absl::Status Session::CheckChange(const v1::Session& wanted, bool broken) const {
  const bool finished = head().state() == v1::STATE_FINISHED;
  if (wanted.state() == v1::STATE_PAUSED && ended() &&
      (!finished || SameMessage(wanted.stop(), head().stop()))) {
    return absl::FailedPreconditionError(absl::StrCat(
        "session ", Quoted(name()), " is ", ShortName(head().state()), ", so it cannot be paused"));
  }
  if (wanted.state() != v1::STATE_RUNNING || !finished || broken) return absl::OkStatus();
  const v1::StopReason met = MetRule(wanted.stop());
  if (met == v1::STOP_REASON_UNSPECIFIED) return absl::OkStatus();
  const bool by_rule = met != v1::STOP_REASON_STALLED && met != v1::STOP_REASON_EXHAUSTED;
  return absl::FailedPreconditionError(
      absl::StrCat("session ", Quoted(name()), " is finished (", ShortName(met), ")",
                   by_rule ? "; change that stop rule to go on" : " and has nothing new to try"));
}

absl::Status Session::CheckParallelism(int parallelism) const {
  constexpr int64_t kMostChanges = 10'000;
  const std::string refusal =
      absl::StrCat("session ", Quoted(name()), " cannot change its parallelism: ");
  if (origin().spec().asynchronous()) {
    return absl::FailedPreconditionError(
        refusal + "it is asynchronous, and so keeps any number of workers busy as it is");
  }
  if (!head().resizable()) {
    return absl::FailedPreconditionError(absl::StrCat(refusal, "its algorithm has fixed batches. ",
                                                      AdviceOnFixedBatches(origin(), parallelism)));
  }
  if (pacing_->changes().parallelism_changes() >= kMostChanges) {
    return absl::ResourceExhaustedError(
        absl::StrCat(refusal, "it has done so ", kMostChanges, " times, which is the limit"));
  }
  absl::Status status;
  Checks(status).In("session").Between("parallelism", parallelism, 1, MostMembers(problem()));
  return status;
}

absl::Status Session::Resubmit(const v1::CreateSessionRequest& request, const v1::Spec& submitted,
                               const v1::Spec& resolved) {
  ASSIGN_OR_RETURN(const v1::UpdateSessionRequest update,
                   UpdateForResubmission(name(), origin(), request, submitted, resolved));
  if (update.update_mask().paths().empty()) return absl::OkStatus();
  RETURN_IF_ERROR(Update(update));
  *data_.origin.mutable_submitted_spec() = submitted;
  data_.journal.Put(RecordKind::kOrigin, 0, origin());
  return absl::OkStatus();
}

void Session::Retire(const std::string& new_name) {
  data_.EditHead().set_former_name(name());
  data_.EditHead().set_name(new_name);
  data_.journal.RequireSync();
}

void Session::EndSuccession(bool succeeded) {
  storage::Head& head = data_.EditHead();
  if (!succeeded && !head.former_name().empty()) head.set_name(head.former_name());
  head.clear_former_name();
  if (!succeeded) return;
  if (head.state() == v1::STATE_RUNNING) SetState(v1::STATE_PAUSED);
  // Its workers know it by the old name, so they can neither renew nor tell.
  ledger_.EndLeases();
}

void Session::Advance(int64_t wanted) {
  while (!ended() && !FailIfBroken()) {
    pacing_->AcceptCompleteBatch();
    if (FinishIfDue() || !pacing_->Propose(std::exchange(wanted, 0))) return;
  }
}

std::optional<int64_t> Session::BreakingFailure() const {
  return head().workers().max_failures() > 0 ? pacing_->BreakingFailure() : std::nullopt;
}

bool Session::FailIfBroken() {
  const std::optional<int64_t> id = BreakingFailure();
  if (!id) return false;
  SetState(v1::STATE_FAILED);
  data_.EditHead().set_failure(FailureMessage(problem().criteria, ledger_.View(*id)));
  return true;
}

bool Session::FinishIfDue() {
  const v1::StopReason reason = MetRule(head().stop());
  if (reason != v1::STOP_REASON_UNSPECIFIED) SetState(v1::STATE_FINISHED, reason);
  return reason != v1::STOP_REASON_UNSPECIFIED;
}

v1::StopReason Session::MetRule(const v1::Stop& stop) const {
  if (const std::optional<Standing> standing = pacing_->StandingToJudge()) {
    const v1::StopReason reason = standing->MetRule(problem().criteria, stop);
    const bool nothing_new =
        reason == v1::STOP_REASON_EXHAUSTED || reason == v1::STOP_REASON_STALLED;
    if (reason != v1::STOP_REASON_UNSPECIFIED && !(nothing_new && ledger_.has_unanswered())) {
      return reason;
    }
    if (GainsAreTooSmall(head(), stop)) return v1::STOP_REASON_STAGNATION;
  }
  if (stop.has_evaluations() && head().evaluations() >= stop.evaluations()) {
    return v1::STOP_REASON_EVALUATIONS;
  }
  if (stop.has_time() && timekeeper_.run_time() >= FromProto(stop.time())) {
    return v1::STOP_REASON_TIME;
  }
  return v1::STOP_REASON_UNSPECIFIED;
}

void Session::SetState(v1::State state, v1::StopReason reason) {
  timekeeper_.Stop();
  storage::Head& head = data_.EditHead();
  head.set_was_paused(state == v1::STATE_FINISHED &&
                      (head.state() == v1::STATE_PAUSED || head.was_paused()));
  head.set_state(state);
  head.set_stop_reason(reason);
  head.clear_failure();
  timekeeper_.Start();
  data_.journal.RequireSync();
  spdlog::info("session {}: {}{} after {} evaluations", name(), ShortName(state),
               state == v1::STATE_FINISHED ? " (" + ShortName(reason) + ")" : "",
               head.evaluations());
}

void Session::SetRules(const v1::Stop& stop, const v1::Workers& workers) {
  *data_.EditHead().mutable_stop() = stop;
  *data_.EditHead().mutable_workers() = workers;
  ListFeatures();
  data_.journal.RequireSync();
}

void Session::ListFeatures() {
  std::set<std::string> features;
  AddFeaturesOf(origin().spec(), features);
  AddFeaturesOf(origin().submitted_spec(), features);
  AddFeaturesOf(head().stop(), features);
  AddFeaturesOf(head().workers(), features);
  data_.NeedFeatures(std::move(features));
}

}  // namespace genepool
