#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "base/mutex.h"
#include "server/runtime/session_actor.h"
#include "server/store/memory_store.h"

namespace genepool {

enum class ShutdownCause : uint8_t {
  kSignal,     // Workers may be in the middle of something.
  kNoClients,  // Nobody is connected.
};

// A server's sessions by name. It stands by, and leaves `disk` alone, until TakeOver.
class Directory {
 public:
  using Actor = std::shared_ptr<SessionActor>;

  Directory(Store& disk, Scheduler& scheduler, const ServerLimits& limits,
            AlgorithmMaker make_algorithm = nullptr);

  Scheduler& scheduler() const { return shared_.scheduler; }
  const std::shared_ptr<Capacity>& capacity() const { return shared_.capacity; }
  const Totals& totals() const { return *shared_.totals; }
  bool serving() {
    const MutexLock lock(mutex_);
    return CheckServing().ok();
  }

  // These three block, and are for one thread at a time.
  //
  // Ends standing by, and serves the sessions that the store has now. Each call first asks
  // `still_active`, which must not block, so that none is answered from memory that is out of date.
  absl::Status TakeOver(std::function<bool()> still_active);
  // Forgets every session, and refuses calls with `reason`. After it the store is not written to.
  void StandBy(absl::string_view reason);
  // Answers the waiting calls and saves the sessions. It blocks until they are saved.
  void Shutdown(ShutdownCause cause);

  absl::StatusOr<Actor> Find(const std::string& name);
  // The first session after `name`. Its actor is null if there is none.
  absl::StatusOr<std::pair<std::string, Actor>> FindAfter(const std::string& name);
  // The session that has the name, if one has. Otherwise null, and a new one is made: it takes
  // `first_call` before any other, and gives its name up again if that call fails.
  absl::StatusOr<Actor> FindOrMake(const std::string& name, bool durable, SessionActor::Maker make,
                                   std::shared_ptr<Call> first_call);
  // Lists `actor` under a free name such as "NAME.old1" too, and returns that.
  absl::StatusOr<std::string> ReserveRetiredName(const std::string& name, const Actor& actor);
  // Lists `actor` under `name` too, and has it take `call` before any that finds it so. False if
  // another has the name.
  bool ListIfFree(const std::string& name, const Actor& actor, std::shared_ptr<Call> call);
  // Unless the name has gone to another.
  void Unlist(const std::string& name, const Actor& actor);

 private:
  // Why calls are refused, if they are.
  absl::Status CheckServing() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status CheckRoomForSession() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void CloseSessions(const absl::Status& refusal, bool unattended);

  MemoryStore memory_;
  const SharedResources shared_;

  Mutex mutex_;
  std::map<std::string, Actor> sessions_ ABSL_GUARDED_BY(mutex_);
  int64_t last_key_ ABSL_GUARDED_BY(mutex_) = 0;
  absl::Status refusal_ ABSL_GUARDED_BY(mutex_);
  std::function<bool()> still_active_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace genepool
