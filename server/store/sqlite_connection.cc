#include "server/store/sqlite_connection.h"

#include <sqlite3.h>

#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "base/status_macros.h"

namespace genepool {
namespace {

// Only another program, such as a backup, can keep the database busy.
constexpr int kBusyTimeoutMs = 10'000;

int BindArgument(sqlite3_stmt* statement, int index, int64_t value) {
  return sqlite3_bind_int64(statement, index, value);
}

int BindArgument(sqlite3_stmt* statement, int index, absl::string_view bytes) {
  // A null pointer would bind NULL.
  return sqlite3_bind_blob64(statement, index, bytes.empty() ? "" : bytes.data(), bytes.size(),
                             SQLITE_STATIC);
}

}  // namespace

int64_t SqliteRow::Integer(int column) const { return sqlite3_column_int64(statement_, column); }

absl::string_view SqliteRow::Bytes(int column) const {
  const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement_, column));
  return {bytes, static_cast<size_t>(sqlite3_column_bytes(statement_, column))};
}

absl::StatusOr<std::unique_ptr<SqliteConnection>> SqliteConnection::Open(
    const std::filesystem::path& file, Access access) {
  std::unique_ptr<SqliteConnection> connection(new SqliteConnection(file));
  if (access == Access::kReadAtRest) {
    RETURN_IF_ERROR(connection->OpenAtRest());
    return connection;
  }
  const int flags =
      access == Access::kRead ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
  RETURN_IF_ERROR(connection->Check(
      sqlite3_open_v2(file.c_str(), &connection->handle_, flags | SQLITE_OPEN_NOMUTEX, nullptr)));
  sqlite3_busy_timeout(connection->handle_, kBusyTimeoutMs);
  return connection;
}

// A usual reader needs the files -wal and -shm, and fails if it cannot create them.
absl::Status SqliteConnection::OpenAtRest() {
  std::error_code error;
  const uintmax_t log_bytes = std::filesystem::file_size(file_.native() + "-wal", error);
  if (error && error != std::errc::no_such_file_or_directory) {
    return absl::UnavailableError(absl::StrCat(file_.native(), "-wal: ", error.message()));
  }
  // `immutable` would pass over the log, which has the last commits of a server that was killed.
  const std::string uri = absl::StrCat(
      "file://", absl::StrReplaceAll(file_.native(), {{"%", "%25"}, {"?", "%3F"}, {"#", "%23"}}),
      !error && log_bytes > 0 ? "?vfs=unix-none" : "?immutable=1");
  RETURN_IF_ERROR(Check(
      sqlite3_open_v2(uri.c_str(), &handle_,
                      SQLITE_OPEN_READONLY | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX, nullptr)));
  sqlite3_db_config(handle_, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
  // In this mode the log's index is kept in memory, not in -shm.
  return ExecuteScript("PRAGMA main.locking_mode = EXCLUSIVE");
}

SqliteConnection::~SqliteConnection() {
  for (const auto& [sql, statement] : statements_) sqlite3_finalize(statement);
  sqlite3_close(handle_);
}

absl::Status SqliteConnection::Query(absl::string_view sql, Arguments arguments,
                                     absl::FunctionRef<absl::Status(SqliteRow)> on_row) {
  ASSIGN_OR_RETURN(sqlite3_stmt* const statement, Prepare(sql));
  const absl::Cleanup reset = [statement] { sqlite3_reset(statement); };
  int index = 0;
  const auto bind_next = [&](auto value) { return BindArgument(statement, ++index, value); };
  for (const auto& argument : arguments) RETURN_IF_ERROR(Check(std::visit(bind_next, argument)));
  int code = sqlite3_step(statement);
  for (; code == SQLITE_ROW; code = sqlite3_step(statement)) {
    RETURN_IF_ERROR(on_row(SqliteRow(statement)));
  }
  return Check(code);
}

absl::Status SqliteConnection::Execute(absl::string_view sql, Arguments arguments) {
  return Query(sql, arguments, [](SqliteRow) { return absl::OkStatus(); });
}

absl::StatusOr<int64_t> SqliteConnection::QueryInteger(absl::string_view sql) {
  int64_t value = 0;
  RETURN_IF_ERROR(Query(sql, {}, [&](SqliteRow row) {
    value = row.Integer(0);
    return absl::OkStatus();
  }));
  return value;
}

absl::Status SqliteConnection::ExecuteScript(const std::string& sql) {
  return Check(sqlite3_exec(handle_, sql.c_str(), nullptr, nullptr, nullptr));
}

absl::Status SqliteConnection::Transact(absl::FunctionRef<absl::Status()> body) {
  absl::Status status = Execute("BEGIN IMMEDIATE");
  if (status.ok()) status = body();
  if (status.ok()) status = Execute("COMMIT");
  // After some errors SQLite has rolled back by itself.
  if (sqlite3_get_autocommit(handle_) == 0) status.Update(Execute("ROLLBACK"));
  return status;
}

absl::StatusOr<sqlite3_stmt*> SqliteConnection::Prepare(absl::string_view sql) {
  if (const auto found = statements_.find(sql); found != statements_.end()) return found->second;
  sqlite3_stmt* statement = nullptr;
  RETURN_IF_ERROR(Check(sqlite3_prepare_v3(handle_, sql.data(), static_cast<int>(sql.size()),
                                           SQLITE_PREPARE_PERSISTENT, &statement, nullptr)));
  statements_.emplace(sql, statement);
  return statement;
}

absl::Status SqliteConnection::Check(int code) const {
  if (code == SQLITE_OK || code == SQLITE_DONE) return absl::OkStatus();
  std::string message = absl::StrCat(file_.native(), ": ", sqlite3_errmsg(handle_));
  if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB) return absl::DataLossError(message);
  const int cause = sqlite3_system_errno(handle_);
  if (cause != 0 && (code == SQLITE_IOERR || code == SQLITE_CANTOPEN)) {
    absl::StrAppend(&message, " (", std::generic_category().message(cause), ")");
  }
  return absl::UnavailableError(message);
}

}  // namespace genepool
