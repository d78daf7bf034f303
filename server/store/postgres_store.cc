#include "server/store/postgres_store.h"

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "server/store/postgres_schema.h"
#include "server/store/postgres_term.h"
#include "server/store/record_checksum.h"

namespace genepool {
namespace {

// Long enough to delete a large session. The end of the term cuts a wait short much sooner.
constexpr absl::Duration kLongestStatement = absl::Minutes(5);
// A firewall that has forgotten a connection may drop its packets in silence.
constexpr absl::Duration kLongestProbe = absl::Seconds(2);

PostgresStatement StatementFor(const PutRecord& put) {
  const auto& [position, data] = put.record;
  return {
      "INSERT INTO genepool.records VALUES ($1, $2, $3, $4, $5)"
      " ON CONFLICT (session, kind, position) DO UPDATE SET checksum = $4, data = $5",
      {put.series.session, put.series.kind, position, RecordChecksum(put.series, position, data),
       absl::string_view(data)}};
}

PostgresStatement StatementFor(const EraseRecords& erase) {
  return {
      "DELETE FROM genepool.records WHERE session = $1 AND kind = $2"
      " AND position BETWEEN $3 AND $4",
      {erase.series.session, erase.series.kind, erase.first, erase.last}};
}

PostgresStatement StatementFor(const EraseSession& erase) {
  return {"DELETE FROM genepool.records WHERE session = $1", {erase.session}};
}

// A revoked privilege is no fault of the caller's request, and may be mended.
absl::Status AsStoreError(const absl::Status& status) {
  return absl::IsDataLoss(status) ? status : absl::UnavailableError(status.message());
}

}  // namespace

absl::StatusOr<bool> PostgresStore::TryLead() {
  Resign();
  if (candidate_ == nullptr) {
    ASSIGN_OR_RETURN(candidate_, PostgresConnection::Open(url_));
  }
  absl::StatusOr<std::unique_ptr<PostgresTerm>> term =
      PostgresTerm::TryBegin(candidate_, url_, use_, failover_);
  if (!term.ok()) {
    candidate_.reset();
    return term.status();
  }
  const MutexLock lock(mutex_);
  term_ = *std::move(term);
  return term_ != nullptr;
}

void PostgresStore::Resign() {
  std::shared_ptr<PostgresTerm> term;  // Outlives the lock, since it waits for its thread.
  const MutexLock lock(mutex_);
  term.swap(term_);
  if (term != nullptr) term->End(absl::UnavailableError("the server has resigned"));
  idle_.clear();
}

absl::Status PostgresStore::CheckLeading() { return CurrentTerm().status(); }

absl::StatusOr<std::shared_ptr<PostgresTerm>> PostgresStore::CurrentTerm() {
  const MutexLock lock(mutex_);
  if (term_ == nullptr) return absl::UnavailableError("the server is standing by");
  RETURN_IF_ERROR(term_->status());
  return term_;
}

absl::Status PostgresStore::Commit(Transaction transaction) {
  ASSIGN_OR_RETURN(const std::shared_ptr<PostgresTerm> term, CurrentTerm());
  std::vector<PostgresStatement> statements = {
      {"BEGIN ISOLATION LEVEL READ COMMITTED"},
      {transaction.sync ? kRequireSynchronousCommit : "SET LOCAL synchronous_commit = off"}};
  if (transaction.format > kFirstFormat)
    statements.push_back(RaisePostgresFormat(transaction.format));
  // Its row lock is logged, so even a commit without changes syncs those before it.
  statements.push_back({"SELECT genepool.check_epoch($1)", {term->epoch()}});
  for (const auto& change : transaction.changes) {
    statements.push_back(std::visit([](const auto& one) { return StatementFor(one); }, change));
  }
  statements.push_back({"COMMIT"});
  return Run(*term, Access::kWrite, statements, [](PostgresRow) { return absl::OkStatus(); });
}

absl::StatusOr<std::vector<Record>> PostgresStore::Read(Series series, int64_t first, int64_t last,
                                                        int64_t limit) {
  return ReadRecords(series,
                     {"SELECT position, checksum, data FROM genepool.records WHERE session = $1"
                      " AND kind = $2 AND position BETWEEN $3 AND $4 ORDER BY position LIMIT $5",
                      {series.session, series.kind, first, last, std::max<int64_t>(limit, 0)}});
}

absl::StatusOr<std::optional<Record>> PostgresStore::ReadAtOrBefore(Series series,
                                                                    int64_t position) {
  const PostgresStatement latest{
      "SELECT position, checksum, data FROM genepool.records WHERE session = $1 AND kind = $2"
      " AND position <= $3 ORDER BY position DESC LIMIT 1",
      {series.session, series.kind, position}};
  ASSIGN_OR_RETURN(std::vector<Record> records, ReadRecords(series, latest));
  if (records.empty()) return std::nullopt;
  return std::move(records.front());
}

absl::StatusOr<std::vector<int64_t>> PostgresStore::ListSessions() {
  // One seek a session, where DISTINCT would walk the whole index.
  constexpr char kSql[] =
      "WITH RECURSIVE found(id) AS (SELECT min(session) FROM genepool.records UNION ALL"
      " SELECT (SELECT min(session) FROM genepool.records WHERE session > id) FROM found"
      " WHERE id IS NOT NULL) SELECT id FROM found WHERE id IS NOT NULL ORDER BY id";
  std::vector<int64_t> sessions;
  RETURN_IF_ERROR(Query({kSql}, [&](PostgresRow row) {
    sessions.push_back(row.Integer(0));
    return absl::OkStatus();
  }));
  return sessions;
}

absl::StatusOr<std::vector<RecordEntry>> PostgresStore::ListRecords(const RecordEntry& after,
                                                                    int64_t limit) {
  const PostgresStatement next{
      "SELECT session, kind, position, octet_length(data)::bigint FROM genepool.records"
      " WHERE (session, kind, position) > ($1, $2, $3) ORDER BY session, kind, position LIMIT $4",
      {after.series.session, after.series.kind, after.position, limit}};
  std::vector<RecordEntry> entries;
  RETURN_IF_ERROR(Query(next, [&](PostgresRow row) {
    entries.push_back(RecordEntry::OfRow(row));
    return absl::OkStatus();
  }));
  return entries;
}

absl::StatusOr<int64_t> PostgresStore::ReadFormat() {
  int64_t format = 0;
  RETURN_IF_ERROR(Query({"SELECT format FROM genepool.state"}, [&](PostgresRow row) {
    format = row.Integer(0);
    return absl::OkStatus();
  }));
  return format;
}

absl::Status PostgresStore::SetFormat(int64_t format) {
  ASSIGN_OR_RETURN(const std::shared_ptr<PostgresTerm> term, CurrentTerm());
  return Run(*term, Access::kWrite,
             {{"BEGIN ISOLATION LEVEL READ COMMITTED"},
              {kRequireSynchronousCommit},
              {"SELECT genepool.check_epoch($1)", {term->epoch()}},
              {"UPDATE genepool.state SET format = $1", {format}},
              {"COMMIT"}},
             [](PostgresRow) { return absl::OkStatus(); });
}

absl::StatusOr<std::vector<Record>> PostgresStore::ReadRecords(Series series,
                                                               const PostgresStatement& statement) {
  std::vector<Record> records;
  RETURN_IF_ERROR(Query(statement, [&](PostgresRow row) {
    ASSIGN_OR_RETURN(records.emplace_back(), CheckedRecord(name(), series, row));
    return absl::OkStatus();
  }));
  return records;
}

absl::Status PostgresStore::Query(const PostgresStatement& statement,
                                  PostgresConnection::OnRow on_row) {
  ASSIGN_OR_RETURN(const std::shared_ptr<PostgresTerm> term, CurrentTerm());
  absl::Status read = Run(*term, Access::kRead, {statement}, on_row);
  // What a successor has written since would not agree with this server's memory.
  RETURN_IF_ERROR(term->status());
  return read;
}

absl::Status PostgresStore::Run(PostgresTerm& term, Access access,
                                const std::vector<PostgresStatement>& statements,
                                PostgresConnection::OnRow on_row) {
  {
    const MutexLock lock(mutex_);
    while (busy_ == kPoolSize) connection_free_.wait(mutex_);
    ++busy_;
  }
  const absl::Cleanup make_room = [this] {
    const MutexLock lock(mutex_);
    --busy_;
    connection_free_.notify_one();
  };
  RETURN_IF_ERROR(term.status());
  absl::StatusOr<std::unique_ptr<PostgresConnection>> connection = TakeConnection(term);
  if (!connection.ok()) return AsStoreError(connection.status());

  const auto patience = [&](absl::Duration waited) {
    if (waited < kLongestStatement) return term.status();
    return absl::UnavailableError(absl::StrCat(name(), " did not finish a statement in time"));
  };
  if (const absl::Status status = (*connection)->Run(statements, patience, on_row); !status.ok()) {
    // Only the next epoch can settle whether the write took effect, and make it last if so.
    if (access == Access::kWrite && !(*connection)->settled()) term.End(status);
    return AsStoreError(status);
  }
  const MutexLock lock(mutex_);
  if (term_.get() == &term) idle_.push_back(*std::move(connection));
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<PostgresConnection>> PostgresStore::TakeConnection(
    PostgresTerm& term) {
  std::unique_ptr<PostgresConnection> connection;
  {
    const MutexLock lock(mutex_);
    if (!idle_.empty()) {
      connection = std::move(idle_.back());
      idle_.pop_back();
    }
  }
  if (connection != nullptr) {
    // A write that failed on a dead connection would end the term.
    if (connection->StillWorks(kLongestProbe)) return connection;
    const MutexLock lock(mutex_);
    idle_.clear();  // The others have lain unused for longer.
  }
  return term.Connect();
}

}  // namespace genepool
