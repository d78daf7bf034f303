#pragma once

#include <condition_variable>
#include <memory>
#include <thread>

#include "base/mutex.h"
#include "server/store/portable_store.h"
#include "server/store/postgres_connection.h"

namespace genepool {

// Makes the transaction wait for the disk, and for replicas too if the database is set up so.
inline constexpr char kRequireSynchronousCommit[] =
    "SELECT set_config('synchronous_commit', 'on', true)"
    " WHERE current_setting('synchronous_commit') = 'off'";

// One unbroken time as a database's active server. It holds an advisory lock on a connection that
// the database closes after `failover` of silence, and keeps that connection busy. It counts itself
// as over before the database can, and once over it stays so.
class PostgresTerm {
 public:
  // Takes `connection`, which was opened with `url`, if it gets the lock. Null if another server
  // has that.
  static absl::StatusOr<std::unique_ptr<PostgresTerm>> TryBegin(
      std::unique_ptr<PostgresConnection>& connection, const PostgresUrl& url, StoreUse use,
      absl::Duration failover);
  ~PostgresTerm();

  // Higher than that of every earlier term, whose writes are all settled by now.
  int64_t epoch() const { return epoch_; }
  // UNAVAILABLE, with the cause, once the term is over.
  absl::Status status();
  void End(const absl::Status& cause);

  // Opens another connection to the PostgreSQL that has the lock. To reach another ends the term.
  absl::StatusOr<std::unique_ptr<PostgresConnection>> Connect();

 private:
  // A promoted replica has the same epoch, so only the time of its start tells it apart.
  struct Primary {
    PostgresUrl url;
    int64_t start_time = 0;
  };

  PostgresTerm(std::unique_ptr<PostgresConnection> connection, Primary primary,
               absl::Duration failover, int64_t epoch, absl::Duration confirmed);

  void KeepAlive(PostgresConnection& connection);
  bool AwaitNextBeat();

  const Primary primary_;
  const absl::Duration failover_;
  const int64_t epoch_;
  Mutex mutex_;
  std::condition_variable_any ended_;
  // The uptime at which the last heartbeat that was answered had been sent.
  absl::Duration confirmed_ ABSL_GUARDED_BY(mutex_);
  absl::Status status_ ABSL_GUARDED_BY(mutex_);
  std::thread heartbeat_;
};

}  // namespace genepool
