#include "server/store/sqlite_schema.h"

#include <sqlite3.h>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace genepool {
namespace {

constexpr int64_t kApplicationId = 0x47454E45;  // "GENE"

// A table with rowids, because records are large and only their keys belong in the index.
constexpr char kSqliteSchema[] = R"(CREATE TABLE records (
  session INTEGER NOT NULL,
  kind INTEGER NOT NULL,
  position INTEGER NOT NULL,
  checksum INTEGER NOT NULL,
  data BLOB NOT NULL,
  UNIQUE (session, kind, position)
))";

// 0 for an empty database.
absl::StatusOr<int64_t> ReadFormatVersion(SqliteConnection& database, StoreUse use) {
  const std::string& file = database.file().native();
  ASSIGN_OR_RETURN(const int64_t application, database.QueryInteger("PRAGMA application_id"));
  ASSIGN_OR_RETURN(const int64_t version, database.QueryInteger("PRAGMA user_version"));
  ASSIGN_OR_RETURN(const int64_t tables,
                   database.QueryInteger("SELECT count(*) FROM sqlite_schema"));
  const bool is_empty = application == 0 && version == 0 && tables == 0;
  const bool is_ours =
      application == kApplicationId && (version >= 1 || version == kUnfinishedCopyFormat);
  if (!is_empty && !is_ours) {
    return absl::FailedPreconditionError(absl::StrCat(file, " is not a Genepool database"));
  }
  RETURN_IF_ERROR(CheckFormatFor(use, version, file));
  return version;
}

absl::Status SwitchToWriteAheadLog(SqliteConnection& writer) {
  RETURN_IF_ERROR(writer.Query("PRAGMA journal_mode = WAL", {}, [&](SqliteRow row) {
    if (row.Bytes(0) == "wal") return absl::OkStatus();
    return absl::FailedPreconditionError(absl::StrCat(
        writer.file().native(), " is on a file system without write-ahead logs; use a local disk"));
  }));
  // NORMAL syncs only at checkpoints; the store syncs the log for the commits that need it.
  return writer.ExecuteScript(
      "PRAGMA synchronous = NORMAL; PRAGMA secure_delete = OFF;"
      "PRAGMA journal_size_limit = 16777216");
}

absl::Status CreateTables(SqliteConnection& writer) {
  return writer.ExecuteScript(absl::StrCat(kSqliteSchema,
                                           "; PRAGMA application_id = ", kApplicationId,
                                           "; PRAGMA user_version = ", kFirstFormat));
}

}  // namespace

absl::Status CheckFormat(SqliteConnection& reader, StoreUse use) {
  return ReadFormatVersion(reader, use).status();
}

absl::Status PrepareDatabase(SqliteConnection& writer, StoreUse use) {
  // Closing would otherwise copy a refused file's log into it.
  sqlite3_db_config(writer.handle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
  ASSIGN_OR_RETURN(const int64_t version, ReadFormatVersion(writer, use));
  sqlite3_db_config(writer.handle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, nullptr);
  // For a new database. Each page costs system calls, and most records are larger than the default.
  RETURN_IF_ERROR(writer.ExecuteScript("PRAGMA page_size = 16384"));
  RETURN_IF_ERROR(SwitchToWriteAheadLog(writer));
  return writer.Transact([&] { return version == 0 ? CreateTables(writer) : absl::OkStatus(); });
}

absl::Status RaiseFormat(SqliteConnection& writer, int format) {
  ASSIGN_OR_RETURN(const int64_t version, writer.QueryInteger("PRAGMA user_version"));
  if (version >= format) return absl::OkStatus();
  return writer.ExecuteScript(absl::StrCat("PRAGMA user_version = ", format));
}

}  // namespace genepool
