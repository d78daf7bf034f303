#pragma once

#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <map>
#include <memory>
#include <string>
#include <variant>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

struct sqlite3;
struct sqlite3_stmt;

namespace genepool {

// One row of a query's answer, valid during the callback that receives it.
class SqliteRow {
 public:
  explicit SqliteRow(sqlite3_stmt* statement) : statement_(statement) {}
  int64_t Integer(int column) const;
  absl::string_view Bytes(int column) const;

 private:
  sqlite3_stmt* statement_;
};

// A connection to a database, for one thread at a time. It prepares each statement once.
class SqliteConnection {
 public:
  using Arguments = std::initializer_list<std::variant<int64_t, absl::string_view>>;
  enum class Access : uint8_t {
    kRead,
    kWrite,
    // Takes no lock and creates or changes no file, so nobody may be writing to the database.
    kReadAtRest,
  };

  static absl::StatusOr<std::unique_ptr<SqliteConnection>> Open(const std::filesystem::path& file,
                                                                Access access);
  ~SqliteConnection();
  SqliteConnection(const SqliteConnection&) = delete;
  SqliteConnection& operator=(const SqliteConnection&) = delete;

  absl::Status Query(absl::string_view sql, Arguments arguments,
                     absl::FunctionRef<absl::Status(SqliteRow)> on_row);
  absl::Status Execute(absl::string_view sql, Arguments arguments = {});
  absl::StatusOr<int64_t> QueryInteger(absl::string_view sql);
  // Runs statements that are separated by semicolons and needed only once.
  absl::Status ExecuteScript(const std::string& sql);
  // Commits what `body` does, or rolls it back on any error.
  absl::Status Transact(absl::FunctionRef<absl::Status()> body);

  const std::filesystem::path& file() const { return file_; }
  sqlite3* handle() const { return handle_; }

 private:
  explicit SqliteConnection(std::filesystem::path file) : file_(std::move(file)) {}
  absl::Status OpenAtRest();
  absl::StatusOr<sqlite3_stmt*> Prepare(absl::string_view sql);
  absl::Status Check(int code) const;

  const std::filesystem::path file_;
  sqlite3* handle_ = nullptr;
  std::map<std::string, sqlite3_stmt*, std::less<>> statements_;
};

}  // namespace genepool
