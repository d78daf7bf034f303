#include "server/runtime/session_actor.h"

#include <spdlog/spdlog.h>

#include <array>

#include "absl/strings/str_cat.h"
#include "server/session/description.h"

namespace genepool {
namespace {

constexpr absl::Duration kIdleAfter = absl::Minutes(5);
// For a deadline that could not be met for want of memory or of the store.
constexpr absl::Duration kRetryAfter = absl::Seconds(10);

absl::Status MatchIdentity(const std::string& name, const std::string& uid,
                           const std::string& true_name, const std::string& true_uid) {
  if (!name.empty() && name != true_name) return NoSuchSession(name);
  if (uid.empty() || uid == true_uid) return absl::OkStatus();
  return absl::NotFoundError(absl::StrCat("session ", Quoted(true_name), " does not have uid ",
                                          Quoted(uid), "; that one was deleted or replaced"));
}

absl::Status MatchStoredIdentity(const std::string& name, const std::string& uid,
                                 const Journal& journal) {
  ASSIGN_OR_RETURN(const auto origin, journal.ReadSingle<storage::Origin>(RecordKind::kOrigin));
  ASSIGN_OR_RETURN(const auto head, journal.ReadSingle<storage::Head>(RecordKind::kHead));
  return origin && head ? MatchIdentity(name, uid, head->name(), origin->uid()) : absl::OkStatus();
}

}  // namespace

absl::Status NoSuchSession(absl::string_view name) {
  return absl::NotFoundError(absl::StrCat("there is no session ", Quoted(name)));
}

SessionActor::SessionActor(const SharedResources& shared, int64_t key, bool durable, Maker make)
    : store_(durable ? shared.disk : shared.memory),
      key_(key),
      durable_(durable),
      scheduler_(shared.scheduler),
      setup_{shared.scheduler, shared.make_algorithm},
      capacity_(shared.capacity),
      totals_(shared.totals),
      make_(std::move(make)),
      residence_(Journal(store_, key, durable), capacity_, durable ? nullptr : &shared.memory,
                 key) {}

void SessionActor::Submit(std::shared_ptr<Call> call) {
  const MutexLock lock(mutex_);
  arrived_.push_back(std::move(call));
  ScheduleTurn();
}

void SessionActor::Enqueue(std::function<void()> job) {
  const MutexLock lock(mutex_);
  jobs_.push_back(std::move(job));
  ScheduleTurn();
}

void SessionActor::ScheduleTurn() {
  if (std::exchange(turn_scheduled_, true)) return;
  scheduler_.Post([self = shared_from_this()] { self->TakeTurn(); });
}

void SessionActor::TakeTurn() {
  std::vector<std::shared_ptr<Call>> arrived;
  std::vector<std::function<void()>> jobs;
  turn_start_ = scheduler_.Now();
  {
    const MutexLock lock(mutex_);
    busy_since_ = turn_start_;
    arrived.swap(arrived_);
    jobs.swap(jobs_);
  }
  if (!waiting_.empty() || std::ranges::any_of(arrived, &Call::keeps_loaded)) {
    last_used_micros_ = absl::ToUnixMicros(turn_start_);
  }
  if (session() != nullptr || !arrived.empty() || turn_start_ >= residence_.due()) {
    Serve(std::move(arrived));
  }
  for (const std::function<void()>& job : jobs) {
    if (job) job();
  }
  if (turn_start_ >= last_used() + kIdleAfter) Leave();
  EndTurn();
}

void SessionActor::EndTurn() {
  ArmTimer();
  const MutexLock lock(mutex_);
  turn_scheduled_ = false;
  busy_since_.reset();
  if (!arrived_.empty() || !jobs_.empty()) ScheduleTurn();
}

void SessionActor::Serve(std::vector<std::shared_ptr<Call>> arrived) {
  if (const absl::Status status = EnsureSession(); !status.ok()) {
    not_before_ = turn_start_ + kRetryAfter;
    waiting_.insert(waiting_.end(), arrived.begin(), arrived.end());
    return AnswerAll(status);
  }
  const storage::Head& head = session()->head();
  const std::array before = {head.evaluations(), head.failed(), head.expiries()};
  if (stored_ && turn_start_ >= next_summary_) Summarize();
  // Changes go before expiry: a renewal that was held up here was still in time.
  for (std::shared_ptr<Call>& call : arrived) Admit(std::move(call));
  absl::Status status = RunGuarded([&] {
    Tick();
    // If it has outgrown its room, the asks are told.
    residence_.KeepUp().IgnoreError();
    return absl::OkStatus();
  });
  const int64_t amendments = head.amendments();
  Poll(&Call::await);
  // A change of the history may have ended the wait of an ask before it.
  if (head.amendments() != amendments) Poll(&Call::await);

  // A commit to memory loses nothing that could be kept, so nobody need wait for it.
  if (!durable_ && !interrupted_) SendAnswers();
  if (status.ok()) status = RunGuarded([this] { return session()->Commit(); });
  if (!status.ok()) return AbandonButServeReads(status);
  stored_ = true;
  // Resuming a failed session takes evaluations back.
  totals_->evaluations += std::max<int64_t>(0, head.evaluations() - before[0]);
  totals_->failures += std::max<int64_t>(0, head.failed() - before[1]);
  totals_->expiries += head.expiries() - before[2];
  SendAnswers();
  StartProposal();
  Poll(&Call::read);
  SendAnswers();
  if (!interrupted_) return;
  if (durable_) return Abandon(Interrupted());
  // A read leaves a memory session as it was, even if it is cut short.
  interrupted_ = false;
  Wake();
}

void SessionActor::Summarize() {
  const absl::Time start = scheduler_.Now();
  CatchExceptions([this] {
    auto summary = std::make_shared<v1::Session>();
    Describe(*session(), v1::SESSION_VIEW_BASIC, *summary);
    const MutexLock lock(mutex_);
    summary_ = std::move(summary);
    return absl::OkStatus();
  }).IgnoreError();
  // Turns that follow each other closely spend next to none of their time on this.
  next_summary_ = start + 500 * (scheduler_.Now() - start);
}

std::optional<absl::Time> SessionActor::busy_since() const {
  const MutexLock lock(mutex_);
  return busy_since_;
}

std::shared_ptr<const v1::Session> SessionActor::summary() const {
  const MutexLock lock(mutex_);
  return summary_;
}

void SessionActor::StartProposal() {
  std::function<void()> task = session()->pacing().TakeProposalTask();
  if (!task) return;
  scheduler_.PostInBackground([task = std::move(task), weak = weak_from_this()] {
    task();
    if (const auto self = weak.lock()) self->Wake();
  });
}

void SessionActor::Admit(std::shared_ptr<Call> call) {
  absl::Status status = RunGuarded([&] {
    RETURN_IF_ERROR(CheckIdentity(call->name, call->uid));
    if ((call->change && call->changes_search) || call->await || call->reads_search) {
      RETURN_IF_ERROR(residence_.ReserveForSearch());
    }
    return call->change ? call->change(*session()) : absl::OkStatus();
  });
  if (status.ok() && (call->await || call->read)) {
    waiting_.push_back(std::move(call));
  } else {
    Reply(std::move(call), std::move(status));
  }
}

void SessionActor::Tick() {
  not_before_ = absl::InfinitePast();
  // One that has come back with its clock running needs its search to apply the time limit.
  if (session()->timekeeper().running_since() && scheduler_.Now() >= session()->next_deadline() &&
      !(residence_.ReserveForSearch().ok() && session()->StartSearching().ok())) {
    not_before_ = turn_start_ + kRetryAfter;
  }
  session()->Tick();
}

absl::Status SessionActor::Interrupted() {
  return absl::UnavailableError("the session was interrupted by another call's failure; try again");
}

absl::Status SessionActor::RunGuarded(absl::FunctionRef<absl::Status()> step) {
  if (interrupted_) return Interrupted();
  absl::Status status = CatchExceptions(step, &interrupted_);
  if (interrupted_) spdlog::error("{}", std::string(status.message()));
  return status;
}

void SessionActor::AbandonButServeReads(const absl::Status& failure) {
  const auto changes = [](const std::shared_ptr<Call>& call) { return !call->read; };
  const auto readers = std::ranges::stable_partition(waiting_, changes);
  std::vector<std::shared_ptr<Call>> reading(readers.begin(), readers.end());
  waiting_.erase(readers.begin(), readers.end());
  Abandon(failure);
  waiting_ = std::move(reading);
  if (waiting_.empty()) return;
  if (EnsureSession().ok()) {
    Poll(&Call::read);
    SendAnswers();
    // Its deadlines are due, and applying them would fail again.
    not_before_ = turn_start_ + kRetryAfter;
    if (interrupted_) Drop();
  }
  AnswerAll(failure);
}

void SessionActor::Abandon(const absl::Status& status) {
  spdlog::error("session {}: {}", session()->name(), std::string(status.message()));
  Drop();
  if (!stored_) {
    GiveUp(status);
  } else if (!durable_) {
    store_.Commit({.changes = {EraseSession{key_}}}).IgnoreError();
    refusal_ = absl::DataLossError(
        "the session was kept in memory only, and was lost when the server ran out of memory or "
        "met a fault");
  }
  AnswerAll(status);
}

void SessionActor::GiveUp(const absl::Status& status) {
  refusal_ = status;
  gone_ = true;
  // It may have copied a part of a history.
  const auto head = records().ReadSingle<storage::Head>(RecordKind::kHead);
  if (head.ok() && !*head) store_.Commit({.changes = {EraseSession{key_}}}).IgnoreError();
}

void SessionActor::Drop() {
  residence_.Drop();
  capacity_->RemoveResident(this);
  interrupted_ = false;
  next_summary_ = absl::InfinitePast();
  const MutexLock lock(mutex_);
  summary_.reset();
}

void SessionActor::Leave() {
  if (!durable_ || session() == nullptr || !waiting_.empty() || residence_.in_use()) return;
  const absl::Status status = RunGuarded([this] { return residence_.Leave(); });
  status.ok() ? Drop() : Abandon(status);
}

void SessionActor::LeaveIfIdle() {
  {
    const MutexLock lock(mutex_);
    if (std::exchange(turn_scheduled_, true)) return;
  }
  Leave();
  EndTurn();
}

void SessionActor::Reply(std::shared_ptr<Call> call, absl::Status status) {
  call->slot.reset();
  answers_.push_back({std::move(call), std::move(status)});
}

void SessionActor::SendAnswers() {
  for (Answer& answer : std::exchange(answers_, {})) answer.call->done(std::move(answer.status));
}

absl::Status SessionActor::EnsureSession() {
  if (!refusal_.ok() || session() != nullptr) return refusal_;
  absl::Status status = RunGuarded([this] {
    RETURN_IF_ERROR(stored_ ? residence_.Load(setup_)
                            : std::exchange(make_, {})(residence_, setup_));
    if (durable_) capacity_->AddResident(shared_from_this());
    return absl::OkStatus();
  });
  if (status.ok()) return status;
  Drop();
  if (!stored_) GiveUp(status);
  return status;
}

absl::Status SessionActor::CheckIdentity(const std::string& name, const std::string& uid) const {
  return MatchIdentity(name, uid, session()->name(), session()->origin().uid());
}

void SessionActor::Poll(std::function<absl::StatusOr<bool>(Session&)> Call::*step) {
  std::optional<absl::Status> room;
  std::erase_if(waiting_, [&](const std::shared_ptr<Call>& call) {
    if (!((*call).*step) || interrupted_) return false;
    bool over = false;
    absl::Status status = RunGuarded([&] {
      if (call->cancelled) return absl::CancelledError();
      RETURN_IF_ERROR(CheckIdentity(call->name, call->uid));
      if (call->await && !session()->ended()) {
        if (!room) room = residence_.KeepUp();
        RETURN_IF_ERROR(*room);
      }
      ASSIGN_OR_RETURN(over, ((*call).*step)(*session()));
      // An ask may have made new candidates.
      if (over) room.reset();
      // A watcher has the slot of its stream, and an ask past its time only awaits a proposal.
      if (!over && call->await && !call->slot && call->wake > scheduler_.Now()) {
        ASSIGN_OR_RETURN(call->slot, capacity_->TakeWaitingSlot());
      }
      return absl::OkStatus();
    });
    if (status.ok() && !over) return false;
    Reply(call, std::move(status));
    return true;
  });
}

void SessionActor::AnswerAll(const absl::Status& status) {
  for (const Answer& answer : std::exchange(answers_, {})) {
    // These rest on nothing that the session has seen, and say more than `status` does.
    const bool stands = absl::IsResourceExhausted(answer.status) || absl::IsInternal(answer.status);
    answer.call->done(stands ? answer.status : status);
  }
  for (const std::shared_ptr<Call>& call : std::exchange(waiting_, {})) call->done(status);
}

void SessionActor::ArmTimer() {
  if (!refusal_.ok()) return;
  absl::Time next =
      std::max(not_before_, session() == nullptr ? residence_.due() : session()->next_deadline());
  for (const std::shared_ptr<Call>& call : waiting_) {
    if (call->wake > turn_start_) next = std::min(next, call->wake);
  }
  if (const absl::Time idle = last_used() + kIdleAfter;
      durable_ && session() != nullptr && waiting_.empty() && idle > turn_start_) {
    next = std::min(next, idle);
  }
  // Timers cannot be cancelled, so there is no new one while an earlier one is still to come.
  timers_.erase(timers_.begin(), timers_.upper_bound(turn_start_));
  if (next == absl::InfiniteFuture() || (!timers_.empty() && *timers_.begin() <= next)) return;
  timers_.insert(next);
  scheduler_.PostAt(next, [weak = weak_from_this()] {
    if (const auto self = weak.lock()) self->Wake();
  });
}

void SessionActor::Delete(std::string name, std::string uid, Done done) {
  Enqueue([this, name = std::move(name), uid = std::move(uid), done = std::move(done)] {
    done(CatchExceptions([&] { return Erase(name, uid); }));
  });
}

absl::Status SessionActor::Erase(const std::string& name, const std::string& uid) {
  // It is not loaded for this, since it may be too large for the server.
  absl::Status status = refusal_;
  if (status.ok()) {
    status = session() != nullptr ? CheckIdentity(name, uid)
                                  : MatchStoredIdentity(name, uid, residence_.journal());
  }
  if (!absl::IsDataLoss(status)) RETURN_IF_ERROR(status);
  RETURN_IF_ERROR(store_.Commit({.changes = {EraseSession{key_}}, .sync = true}));
  spdlog::info("session {}: deleted", name);
  Drop();
  refusal_ = NoSuchSession(name);
  gone_ = true;
  AnswerAll(refusal_);
  return absl::OkStatus();
}

void SessionActor::Close(bool unattended, absl::Status refusal, std::function<void()> done) {
  Enqueue([this, unattended, refusal = std::move(refusal), done = std::move(done)] {
    // A failure here loses no more than some running time.
    if (residence_.runs_while_away()) EnsureSession().IgnoreError();
    if (session() != nullptr) {
      RunGuarded([&] {
        session()->Close(unattended);
        return session()->Commit();
      }).IgnoreError();
      Drop();
    }
    refusal_ = refusal;
    AnswerAll(refusal_);
    done();
  });
}

}  // namespace genepool
