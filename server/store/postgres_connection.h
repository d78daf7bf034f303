#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"

struct pg_conn;
struct pg_result;

namespace genepool {

// A connection URL. It may hold a password, so messages show `name()` instead.
class PostgresUrl {
 public:
  static absl::StatusOr<PostgresUrl> Parse(const std::string& text);
  // Whether a text that could also name a folder looks like a URL or libpq's settings, even with
  // a slip. Such a text must not become a folder, with the password in its name.
  static bool IsMeant(absl::string_view text);

  const std::string& name() const { return name_; }

 private:
  friend class PostgresConnection;
  PostgresUrl(std::string text, std::string name)
      : text_(std::move(text)), name_(std::move(name)) {}

  std::string text_;
  // If not empty, these replace the URL's lists.
  std::string host_;
  std::string host_address_;
  std::string port_;
  std::string name_;
};

class PostgresRow {
 public:
  PostgresRow(const pg_result* result, int row) : result_(result), row_(row) {}

  // Of a bigint column; NULL is 0.
  int64_t Integer(int column) const;
  absl::string_view Bytes(int column) const;

 private:
  const pg_result* result_;
  int row_;
};

// The arguments are bound to $1, $2 and so on, as bigint or bytea.
struct PostgresStatement {
  const char* sql;
  std::vector<std::variant<int64_t, absl::string_view>> arguments;
};

// One connection, for one thread at a time. After an error it is only fit to be closed.
class PostgresConnection {
 public:
  // Asked while the database keeps a call waiting; an error ends the wait.
  using Patience = absl::FunctionRef<absl::Status(absl::Duration waited)>;
  using OnRow = absl::FunctionRef<absl::Status(PostgresRow)>;

  // Connects to the first of the URL's hosts that takes writes, and turns off the timeouts that the
  // role or the database would impose. UNAVAILABLE if none is up, has room or is the primary, and
  // FAILED_PRECONDITION if the database refuses the user.
  static absl::StatusOr<std::unique_ptr<PostgresConnection>> Open(const PostgresUrl& url);
  ~PostgresConnection();
  PostgresConnection(const PostgresConnection&) = delete;
  PostgresConnection& operator=(const PostgresConnection&) = delete;

  // Runs the statements in one round trip, up to the first that fails. A statement that can never
  // work, as for want of a privilege, is FAILED_PRECONDITION.
  absl::Status Run(const std::vector<PostgresStatement>& statements, Patience patience,
                   OnRow on_row);
  // The first column of the last row that the statements return, or 0.
  absl::StatusOr<int64_t> RunForInteger(const std::vector<PostgresStatement>& statements,
                                        absl::Duration timeout);

  // Whether a connection that has lain unused still works, which a proxy may have closed.
  bool StillWorks(absl::Duration timeout);
  // `url`, which this connection was opened with, narrowed to the host that it has reached.
  PostgresUrl Pinned(PostgresUrl url) const;

  // Whether the outcome of the last run is certain. If not, it may yet take effect, or may have
  // done so on the primary alone.
  bool settled() const { return settled_; }
  const std::string& name() const { return name_; }

 private:
  PostgresConnection(pg_conn* handle, std::string name) : handle_(handle), name_(std::move(name)) {}

  absl::Status Configure();
  absl::Status Send(const PostgresStatement& statement);
  absl::Status AwaitResult(absl::FunctionRef<absl::Status()> keep_waiting);
  absl::Status Deliver(const pg_result* result, OnRow on_row) const;
  absl::Status Broken() const;

  pg_conn* const handle_;
  const std::string name_;
  bool settled_ = true;
  bool unreplicated_ = false;
  std::chrono::steady_clock::time_point last_heard_;
};

}  // namespace genepool
