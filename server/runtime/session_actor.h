#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/mutex.h"
#include "server/runtime/capacity.h"
#include "server/runtime/residence.h"
#include "server/runtime/scheduler.h"
#include "server/runtime/totals.h"
#include "server/session/session.h"
#include "server/store/store.h"

namespace genepool {

using Done = std::function<void(absl::Status)>;

// One request to a session. Its steps run in this order; each may be left out.
struct Call {
  // What the caller takes the session to be. An empty one matches any.
  std::string name;
  std::string uid;

  // Once.
  std::function<absl::Status(Session&)> change;
  // After every change to the session, and at `wake`, until it returns true.
  std::function<absl::StatusOr<bool>(Session&)> await;
  // Likewise, but on committed state, which it must leave as it is.
  std::function<absl::StatusOr<bool>(Session&)> read;
  absl::Time wake = absl::InfiniteFuture();
  // Whether `read` loads the search, as the other steps are taken to.
  bool reads_search = false;
  // False if `change` leaves the search alone, and so needs no memory for it.
  bool changes_search = true;
  // Whether it counts as a use, which keeps the session in memory.
  bool keeps_loaded = true;

  // Called once, and only when all that the call has seen is committed.
  Done done;
  std::atomic<bool> cancelled = false;
  std::optional<Capacity::WaitingSlot> slot;
};

// What the actors of a server share.
struct SharedResources {
  Store& disk;
  MemoryStore& memory;
  Scheduler& scheduler;
  std::shared_ptr<Capacity> capacity;
  std::shared_ptr<Totals> totals;
  AlgorithmMaker make_algorithm;
};

// Runs the calls to one session, one turn at a time, on the scheduler. A turn takes every call that
// has arrived, commits once for all of them, and then answers. A waiting call holds no thread.
// A slow proposal runs in the background, after the commit and beside later turns.
// An idle session on disk leaves memory, and comes back for a call or a deadline.
class SessionActor : public Resident, public std::enable_shared_from_this<SessionActor> {
 public:
  using Maker = std::function<absl::Status(Residence&, const SessionSetup&)>;

  // Without `make`, the session is loaded from the store when it is first needed.
  SessionActor(const SharedResources& shared, int64_t key, bool durable, Maker make = {});

  void Submit(std::shared_ptr<Call> call);
  // Has a turn soon, which notices cancelled calls.
  void Wake() { Enqueue(nullptr); }

  // Erases the session, even a damaged one.
  void Delete(std::string name, std::string uid, Done done);
  // Saves the session and answers all calls with `refusal` from then on.
  void Close(bool unattended, absl::Status refusal, std::function<void()> done);

  // Whether the session was deleted, or could not be made.
  bool gone() const { return gone_; }
  // For those who cannot wait for a turn: when the present one began, and the session in the basic
  // view as it was about then. Each is empty if there is none.
  std::optional<absl::Time> busy_since() const;
  std::shared_ptr<const v1::Session> summary() const;
  // Its stored records, which any thread may read.
  const Journal& records() const { return residence_.journal(); }

  absl::Time last_used() const override { return absl::FromUnixMicros(last_used_micros_); }
  void LeaveIfIdle() override;

 private:
  struct Answer {
    std::shared_ptr<Call> call;
    absl::Status status;
  };

  void Enqueue(std::function<void()> job);
  void ScheduleTurn() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void TakeTurn();
  void EndTurn();
  void Serve(std::vector<std::shared_ptr<Call>> arrived);
  void Admit(std::shared_ptr<Call> call);
  void Tick();
  void Summarize();
  void StartProposal();
  // Runs a step on the session. If it throws, the session takes no further step.
  absl::Status RunGuarded(absl::FunctionRef<absl::Status()> step);
  static absl::Status Interrupted();
  Session* session() const { return residence_.session(); }
  absl::Status EnsureSession();
  // Drops a session that is ahead of its store, and fails the calls that have seen it.
  void Abandon(const absl::Status& status);
  // Abandons it, but answers the calls that only read from what is stored.
  void AbandonButServeReads(const absl::Status& failure);
  // For a session that could not be made.
  void GiveUp(const absl::Status& status);
  void Drop();
  // Unless somebody waits for the session or works for it.
  void Leave();
  absl::Status Erase(const std::string& name, const std::string& uid);
  absl::Status CheckIdentity(const std::string& name, const std::string& uid) const;
  // Moves the waiting calls for which `step` is over to `answers_`.
  void Poll(std::function<absl::StatusOr<bool>(Session&)> Call::*step);
  void Reply(std::shared_ptr<Call> call, absl::Status status);
  void SendAnswers();
  void AnswerAll(const absl::Status& status);
  void ArmTimer();

  Store& store_;
  const int64_t key_;
  const bool durable_;
  Scheduler& scheduler_;
  const SessionSetup setup_;
  const std::shared_ptr<Capacity> capacity_;
  const std::shared_ptr<Totals> totals_;
  std::atomic<bool> gone_ = false;
  std::atomic<int64_t> last_used_micros_ = 0;

  mutable Mutex mutex_;
  std::vector<std::shared_ptr<Call>> arrived_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::function<void()>> jobs_ ABSL_GUARDED_BY(mutex_);
  bool turn_scheduled_ ABSL_GUARDED_BY(mutex_) = false;
  std::optional<absl::Time> busy_since_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const v1::Session> summary_ ABSL_GUARDED_BY(mutex_);

  // Only turns touch these.
  Maker make_;
  bool stored_ = !make_;
  Residence residence_;
  bool interrupted_ = false;
  absl::Time not_before_ = absl::InfinitePast();  // When to try a missed deadline again.
  absl::Status refusal_;  // The answer to every call, once the session is gone or closed.
  std::vector<std::shared_ptr<Call>> waiting_;
  std::vector<Answer> answers_;
  std::set<absl::Time> timers_;
  absl::Time turn_start_;
  absl::Time next_summary_ = absl::InfinitePast();
};

absl::Status NoSuchSession(absl::string_view name);

}  // namespace genepool
