#pragma once

#include <condition_variable>
#include <memory>
#include <vector>

#include "base/mutex.h"
#include "server/store/portable_store.h"
#include "server/store/postgres_connection.h"

namespace genepool {

class PostgresTerm;

// A store in a database that several servers may share. It works only during a term as the active
// one, and is UNAVAILABLE otherwise.
//
// A commit whose outcome is unknown, or that is not replicated, ends the term. So whoever has kept
// anything in memory must forget it between one term and the next.
class PostgresStore : public PortableStore {
 public:
  // A server that is silent for `failover` loses its term. This does not connect yet.
  PostgresStore(PostgresUrl url, absl::Duration failover, StoreUse use = StoreUse::kServe)
      : url_(std::move(url)), failover_(failover), use_(use) {}

  // Ends the term, if there is one, and begins another unless some other server is active.
  // FAILED_PRECONDITION if the database refuses the user or has a newer format. This and Resign are
  // for one thread at a time.
  absl::StatusOr<bool> TryLead();
  void Resign();
  // Why there is no term, if there is none. It does not block.
  absl::Status CheckLeading();

  const std::string& name() const override { return url_.name(); }

  absl::Status Commit(Transaction transaction) override;
  absl::StatusOr<std::vector<Record>> Read(Series series, int64_t first, int64_t last,
                                           int64_t limit) override;
  absl::StatusOr<std::optional<Record>> ReadAtOrBefore(Series series, int64_t position) override;
  absl::StatusOr<std::vector<int64_t>> ListSessions() override;
  absl::StatusOr<std::vector<RecordEntry>> ListRecords(const RecordEntry& after,
                                                       int64_t limit) override;
  absl::StatusOr<int64_t> ReadFormat() override;
  absl::Status SetFormat(int64_t format) override;

 private:
  static constexpr int kPoolSize = 8;
  enum class Access : uint8_t { kRead, kWrite };

  absl::StatusOr<std::shared_ptr<PostgresTerm>> CurrentTerm();
  absl::StatusOr<std::unique_ptr<PostgresConnection>> TakeConnection(PostgresTerm& term);
  absl::Status Run(PostgresTerm& term, Access access,
                   const std::vector<PostgresStatement>& statements,
                   PostgresConnection::OnRow on_row);
  absl::Status Query(const PostgresStatement& statement, PostgresConnection::OnRow on_row);
  absl::StatusOr<std::vector<Record>> ReadRecords(Series series,
                                                  const PostgresStatement& statement);

  const PostgresUrl url_;
  const absl::Duration failover_;
  const StoreUse use_;
  std::unique_ptr<PostgresConnection> candidate_;  // Asks for the lock while another has it.
  Mutex mutex_;
  std::condition_variable_any connection_free_;
  std::shared_ptr<PostgresTerm> term_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::unique_ptr<PostgresConnection>> idle_ ABSL_GUARDED_BY(mutex_);
  int busy_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace genepool
