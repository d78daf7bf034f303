#include "server/runtime/directory.h"

#include <spdlog/spdlog.h>

#include <latch>

#include "absl/strings/str_cat.h"
#include "core/limits.h"
#include "format/utf8.h"

namespace genepool {
namespace {

absl::Status StandingBy(absl::string_view reason) {
  return absl::UnavailableError(absl::StrCat("the server is standing by: ", reason));
}

// A server that ended while it copied a history has left a part of it.
absl::StatusOr<bool> EraseIfUnfinished(Store& store, int64_t key) {
  const auto mark =
      Journal(store, key, true).ReadSingle<storage::Unfinished>(RecordKind::kUnfinished);
  if (!mark.ok() || !*mark) return false;
  RETURN_IF_ERROR(store.Commit({.changes = {EraseSession{key}}}));
  return true;
}

// A server that ended between retiring a session and storing its successor has left the name free.
absl::Status SettleSuccession(Journal journal, storage::Head head,
                              std::map<std::string, Directory::Actor>& sessions) {
  if (!sessions.contains(head.former_name())) {
    sessions[head.former_name()] = sessions.extract(head.name()).mapped();
    head.set_name(head.former_name());
  } else if (head.state() == v1::STATE_RUNNING) {
    head.set_state(v1::STATE_PAUSED);
  }
  head.clear_former_name();
  journal.Put(RecordKind::kHead, 0, head);
  return journal.Commit();
}

}  // namespace

Directory::Directory(Store& disk, Scheduler& scheduler, const ServerLimits& limits,
                     AlgorithmMaker make_algorithm)
    : shared_{disk,
              memory_,
              scheduler,
              std::make_shared<Capacity>(limits),
              std::make_shared<Totals>(),
              std::move(make_algorithm)},
      refusal_(StandingBy("it is starting")) {}

absl::Status Directory::TakeOver(std::function<bool()> still_active) {
  ASSIGN_OR_RETURN(const std::vector<int64_t> keys, shared_.disk.ListSessions());
  std::map<std::string, Actor> sessions;
  std::vector<std::pair<int64_t, storage::Head>> retiring;
  for (const int64_t key : keys) {
    const auto head = Journal(shared_.disk, key, true).ReadSingle<storage::Head>(RecordKind::kHead);
    if (!head.ok() && !absl::IsDataLoss(head.status())) return head.status();
    std::string name = head.value_or(std::nullopt).value_or(storage::Head()).name();
    if (name.empty()) {
      ASSIGN_OR_RETURN(const bool erased, EraseIfUnfinished(shared_.disk, key));
      if (erased) continue;
      name = absl::StrCat("damaged-", key);
      spdlog::error("a stored session is too damaged to tell its name; it is listed as {}", name);
    }
    sessions[name] = std::make_shared<SessionActor>(shared_, key, true);
    if (head.ok() && *head && !(*head)->former_name().empty() && (*head)->name() == name)
      retiring.emplace_back(key, **head);
  }
  for (auto& [key, head] : retiring)
    RETURN_IF_ERROR(SettleSuccession(Journal(shared_.disk, key, true), std::move(head), sessions));
  const MutexLock lock(mutex_);
  sessions_.swap(sessions);
  if (!keys.empty()) last_key_ = std::max(last_key_, keys.back());
  still_active_ = std::move(still_active);
  refusal_ = absl::OkStatus();
  return absl::OkStatus();
}

void Directory::StandBy(absl::string_view reason) {
  CloseSessions(StandingBy(reason), /*unattended=*/false);
  // Their names may be taken by the time this server is active again.
  for (const int64_t key : memory_.ListSessions().value_or(std::vector<int64_t>())) {
    memory_.Commit({.changes = {EraseSession{key}}}).IgnoreError();
  }
}

void Directory::Shutdown(ShutdownCause cause) {
  CloseSessions(absl::UnavailableError("the server is stopping"),
                cause == ShutdownCause::kNoClients);
}

void Directory::CloseSessions(const absl::Status& refusal, bool unattended) {
  std::map<std::string, Actor> sessions;
  {
    const MutexLock lock(mutex_);
    refusal_ = refusal;
    sessions.swap(sessions_);
  }
  const auto closed = std::make_shared<std::latch>(std::ssize(sessions));
  for (const auto& [name, actor] : sessions) {
    actor->Close(unattended, refusal, [closed] { closed->count_down(); });
  }
  closed->wait();
}

absl::Status Directory::CheckServing() const {
  RETURN_IF_ERROR(refusal_);
  return still_active_() ? absl::OkStatus() : StandingBy("it has lost its hold on the database");
}

absl::StatusOr<Directory::Actor> Directory::Find(const std::string& name) {
  if (name.empty()) return absl::InvalidArgumentError("the request needs the session's name");
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(CheckServing());
  const auto found = sessions_.find(name);
  if (found == sessions_.end()) return NoSuchSession(name);
  return found->second;
}

bool Directory::ListIfFree(const std::string& name, const Actor& actor,
                           std::shared_ptr<Call> call) {
  const MutexLock lock(mutex_);
  if (!CheckServing().ok() || !sessions_.try_emplace(name, actor).second) return false;
  actor->Submit(std::move(call));
  return true;
}

void Directory::Unlist(const std::string& name, const Actor& actor) {
  const MutexLock lock(mutex_);
  const auto found = sessions_.find(name);
  if (found != sessions_.end() && found->second == actor) sessions_.erase(found);
}

absl::Status Directory::CheckRoomForSession() const {
  const int64_t most = capacity()->limits().sessions;
  if (std::ssize(sessions_) < most) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat("the server has ", sessions_.size(),
                                                   " sessions, and its limit is ", most,
                                                   " (--max-sessions); delete some"));
}

absl::StatusOr<std::string> Directory::ReserveRetiredName(const std::string& name,
                                                          const Actor& actor) {
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(CheckServing());
  RETURN_IF_ERROR(CheckRoomForSession());
  for (int number = 1;; ++number) {
    std::string free = absl::StrCat(Utf8Prefix(name, limits::kNameBytes - 12), ".old", number);
    if (sessions_.try_emplace(free, actor).second) return free;
  }
}

absl::StatusOr<std::pair<std::string, Directory::Actor>> Directory::FindAfter(
    const std::string& name) {
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(CheckServing());
  const auto found = sessions_.upper_bound(name);
  if (found == sessions_.end()) return std::pair<std::string, Actor>();
  return *found;
}

absl::StatusOr<Directory::Actor> Directory::FindOrMake(const std::string& name, bool durable,
                                                       SessionActor::Maker make,
                                                       std::shared_ptr<Call> first_call) {
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(CheckServing());
  const auto found = sessions_.find(name);
  if (found != sessions_.end() && !found->second->gone()) return found->second;
  RETURN_IF_ERROR(CheckRoomForSession());
  const auto actor = std::make_shared<SessionActor>(shared_, ++last_key_, durable, std::move(make));
  sessions_[name] = actor;
  first_call->done = [this, name, actor, done = std::move(first_call->done)](absl::Status status) {
    if (!status.ok()) Unlist(name, actor);
    done(std::move(status));
  };
  actor->Submit(std::move(first_call));
  return nullptr;
}

}  // namespace genepool
