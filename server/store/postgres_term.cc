#include "server/store/postgres_term.h"

#include <algorithm>
#include <ctime>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "server/store/postgres_schema.h"

namespace genepool {
namespace {

constexpr int64_t kAdvisoryLockKey = 0x47454E45504F4F4C;  // "GENEPOOL"
constexpr int kBeatsPerFailover = 10;
// However long the failover time is, a proxy must never take the lock's connection for idle.
constexpr absl::Duration kLongestBeat = absl::Milliseconds(500);
// The rest of the failover time allows for clocks that run at different rates.
constexpr double kTrustedShare = 0.9;

// Unlike the steady clock, this goes on while the machine is suspended.
absl::Duration Uptime() {
  timespec now{};
  clock_gettime(CLOCK_BOOTTIME, &now);
  return absl::DurationFromTimespec(now);
}

absl::StatusOr<int64_t> TryAdvisoryLock(PostgresConnection& connection, absl::Duration failover) {
  // A frozen process's kernel keeps its connection open, so only silence can give it away.
  return connection.RunForInteger(
      {{"SELECT set_config(name, $1::text, false) FROM unnest(ARRAY['idle_session_timeout',"
        " 'idle_in_transaction_session_timeout', 'statement_timeout']) name",
        {absl::ToInt64Milliseconds(failover)}},
       {"SELECT pg_try_advisory_lock($1)::int::bigint", {kAdvisoryLockKey}}},
      failover);
}

absl::StatusOr<int64_t> ReadStartTime(PostgresConnection& connection, absl::Duration timeout) {
  return connection.RunForInteger(
      {{"SELECT (extract(epoch FROM pg_postmaster_start_time()) * 1000000)::bigint"}}, timeout);
}

absl::StatusOr<int64_t> AdvanceEpoch(PostgresConnection& connection, absl::Duration timeout) {
  return connection.RunForInteger(
      {{"BEGIN ISOLATION LEVEL READ COMMITTED"},
       // What earlier terms left unsynced or unreplicated can be read from now on, so it must last.
       {kRequireSynchronousCommit},
       // A server that froze in the middle of a write would hold the epoch's row for ever.
       {"SELECT pg_terminate_backend(pid) FROM pg_locks WHERE mode = 'RowShareLock'"
        " AND relation = 'genepool.state'::regclass AND pid <> pg_backend_pid()"
        " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"},
       // By the clock too, so that a database restored from a backup repeats no epoch.
       {"UPDATE genepool.state SET epoch ="
        " greatest(epoch + 1, (extract(epoch FROM now()) * 1000)::bigint) RETURNING epoch"},
       {"COMMIT"}},
      timeout);
}

}  // namespace

absl::StatusOr<std::unique_ptr<PostgresTerm>> PostgresTerm::TryBegin(
    std::unique_ptr<PostgresConnection>& connection, const PostgresUrl& url, StoreUse use,
    absl::Duration failover) {
  RETURN_IF_ERROR(ReadPostgresFormat(*connection, use, failover).status());
  ASSIGN_OR_RETURN(const int64_t locked, TryAdvisoryLock(*connection, failover));
  if (locked == 0) return nullptr;
  RETURN_IF_ERROR(PreparePostgresSchema(*connection, use, failover));
  ASSIGN_OR_RETURN(const int64_t start_time, ReadStartTime(*connection, failover));
  Primary primary{connection->Pinned(url), start_time};
  const absl::Duration sent = Uptime();
  ASSIGN_OR_RETURN(const int64_t epoch, AdvanceEpoch(*connection, failover));
  return std::unique_ptr<PostgresTerm>(
      new PostgresTerm(std::move(connection), std::move(primary), failover, epoch, sent));
}

PostgresTerm::PostgresTerm(std::unique_ptr<PostgresConnection> connection, Primary primary,
                           absl::Duration failover, int64_t epoch, absl::Duration confirmed)
    : primary_(std::move(primary)),
      failover_(failover),
      epoch_(epoch),
      confirmed_(confirmed),
      // The connection closes with the thread, which frees the lock.
      heartbeat_([this, held = std::move(connection)] { KeepAlive(*held); }) {}

PostgresTerm::~PostgresTerm() {
  End(absl::UnavailableError("the server has resigned"));
  heartbeat_.join();
}

absl::Status PostgresTerm::status() {
  const MutexLock lock(mutex_);
  if (status_.ok() && Uptime() - confirmed_ > failover_ * kTrustedShare) {
    status_ = absl::UnavailableError(
        absl::StrCat("the server was out of touch with its database for too long (--failover ",
                     absl::FormatDuration(failover_), ")"));
  }
  return status_;
}

void PostgresTerm::End(const absl::Status& cause) {
  const MutexLock lock(mutex_);
  status_.Update(absl::UnavailableError(cause.message()));
  ended_.notify_all();
}

absl::StatusOr<std::unique_ptr<PostgresConnection>> PostgresTerm::Connect() {
  ASSIGN_OR_RETURN(auto connection, PostgresConnection::Open(primary_.url));
  ASSIGN_OR_RETURN(const int64_t start_time, ReadStartTime(*connection, failover_));
  if (start_time == primary_.start_time) return connection;
  End(absl::UnavailableError(absl::StrCat(
      connection->name(), " now leads to another PostgreSQL than the one that gave the lock")));
  return status();
}

bool PostgresTerm::AwaitNextBeat() {
  const MutexLock lock(mutex_);
  if (status_.ok()) {
    const absl::Duration beat = std::min(failover_ / kBeatsPerFailover, kLongestBeat);
    ended_.wait_for(mutex_, absl::ToChronoMilliseconds(beat));
  }
  return status_.ok();
}

void PostgresTerm::KeepAlive(PostgresConnection& connection) {
  const auto patience = [this](absl::Duration /*waited*/) { return status(); };
  const auto check_epoch = [this](PostgresRow row) {
    return row.Integer(0) == epoch_ ? absl::OkStatus()
                                    : absl::UnavailableError("another server has taken over");
  };
  while (AwaitNextBeat()) {
    const absl::Duration sent = Uptime();
    absl::Status beat =
        connection.Run({{"SELECT max(epoch) FROM genepool.state"}}, patience, check_epoch);
    beat.Update(status());
    if (!beat.ok()) return End(beat);
    const MutexLock lock(mutex_);
    confirmed_ = sent;
  }
}

}  // namespace genepool
