#include "server/store/sqlite_store.h"

#include <sqlite3.h>

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/mutex.h"
#include "base/posix_file.h"
#include "base/status_macros.h"
#include "server/store/group_sync.h"
#include "server/store/record_checksum.h"
#include "server/store/sqlite_connection.h"
#include "server/store/sqlite_schema.h"

namespace genepool {
namespace {

// Moving the log into the database takes syncs, so it is left to a commit that waits for one anyway
// unless the log has grown long without any.
constexpr int kLogPagesForSyncedCommit = 250;
constexpr int kLogPagesForUnsyncedCommit = 4'000;
constexpr size_t kMaxIdleReaders = 8;

absl::Status WriteChange(SqliteConnection& writer, const PutRecord& put) {
  const auto& [position, data] = put.record;
  return writer.Execute("INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?, ?)",
                        {put.series.session, put.series.kind, position,
                         RecordChecksum(put.series, position, data), data});
}

absl::Status WriteChange(SqliteConnection& writer, const EraseRecords& erase) {
  return writer.Execute(
      "DELETE FROM records WHERE session = ? AND kind = ? AND position BETWEEN ? AND ?",
      {erase.series.session, erase.series.kind, erase.first, erase.last});
}

absl::Status WriteChange(SqliteConnection& writer, const EraseSession& erase) {
  return writer.Execute("DELETE FROM records WHERE session = ?", {erase.session});
}

absl::Status SyncLog(const OwnedFd& log, const std::filesystem::path& file) {
  if (fdatasync(log.get()) == 0) return absl::OkStatus();
  const absl::Status failure = SystemError("sync", file.native());
  return absl::UnavailableError(
      absl::StrCat(failure.message(), "; check the disk and restart the server"));
}

// The reading half of a store, and the whole of one that is copied from.
class SqliteReader : public PortableStore {
 public:
  SqliteReader(std::filesystem::path file, SqliteConnection::Access access)
      : file_(std::move(file)), access_(access) {}

  const std::string& name() const final { return file_.native(); }

  absl::Status Commit(Transaction /*transaction*/) override { return OnlyForReading(); }
  absl::Status SetFormat(int64_t /*format*/) override { return OnlyForReading(); }

  absl::StatusOr<std::vector<Record>> Read(Series series, int64_t first, int64_t last,
                                           int64_t limit) override {
    return ReadRecords(series,
                       "SELECT position, checksum, data FROM records WHERE session = ? AND kind = ?"
                       " AND position BETWEEN ? AND ? ORDER BY position LIMIT ?",
                       {series.session, series.kind, first, last, std::max<int64_t>(limit, 0)});
  }

  absl::StatusOr<std::optional<Record>> ReadAtOrBefore(Series series, int64_t position) override {
    ASSIGN_OR_RETURN(
        std::vector<Record> records,
        ReadRecords(series,
                    "SELECT position, checksum, data FROM records WHERE session = ? AND kind = ?"
                    " AND position <= ? ORDER BY position DESC LIMIT 1",
                    {series.session, series.kind, position}));
    if (records.empty()) return std::nullopt;
    return std::move(records.front());
  }

  absl::StatusOr<std::vector<int64_t>> ListSessions() override {
    // One seek a session, where DISTINCT would walk the whole index.
    constexpr absl::string_view kSql =
        "WITH RECURSIVE found(id) AS (SELECT min(session) FROM records UNION ALL"
        " SELECT (SELECT min(session) FROM records WHERE session > id) FROM found"
        " WHERE id IS NOT NULL) SELECT id FROM found WHERE id IS NOT NULL";
    std::vector<int64_t> sessions;
    RETURN_IF_ERROR(Query(kSql, {}, [&](SqliteRow row) {
      sessions.push_back(row.Integer(0));
      return absl::OkStatus();
    }));
    return sessions;
  }

  absl::StatusOr<std::vector<RecordEntry>> ListRecords(const RecordEntry& after,
                                                       int64_t limit) override {
    constexpr absl::string_view kSql =
        "SELECT session, kind, position, length(data) FROM records"
        " WHERE (session, kind, position) > (?, ?, ?) ORDER BY session, kind, position LIMIT ?";
    std::vector<RecordEntry> entries;
    RETURN_IF_ERROR(Query(kSql, {after.series.session, after.series.kind, after.position, limit},
                          [&](SqliteRow row) {
                            entries.push_back(RecordEntry::OfRow(row));
                            return absl::OkStatus();
                          }));
    return entries;
  }

  absl::StatusOr<int64_t> ReadFormat() override {
    ASSIGN_OR_RETURN(const std::unique_ptr<SqliteConnection> reader, TakeReader());
    return reader->QueryInteger("PRAGMA user_version");
  }

 protected:
  void CloseReaders() {
    const MutexLock lock(readers_mutex_);
    idle_readers_.clear();
  }

 private:
  absl::Status OnlyForReading() const {
    return absl::FailedPreconditionError(absl::StrCat(name(), " is open only for reading"));
  }

  absl::StatusOr<std::vector<Record>> ReadRecords(Series series, absl::string_view sql,
                                                  SqliteConnection::Arguments arguments) {
    std::vector<Record> records;
    RETURN_IF_ERROR(Query(sql, arguments, [&](SqliteRow row) {
      ASSIGN_OR_RETURN(records.emplace_back(), CheckedRecord(file_.native(), series, row));
      return absl::OkStatus();
    }));
    return records;
  }

  absl::Status Query(absl::string_view sql, SqliteConnection::Arguments arguments,
                     absl::FunctionRef<absl::Status(SqliteRow)> on_row) {
    ASSIGN_OR_RETURN(std::unique_ptr<SqliteConnection> reader, TakeReader());
    RETURN_IF_ERROR(reader->Query(sql, arguments, on_row));
    const MutexLock lock(readers_mutex_);
    if (idle_readers_.size() < kMaxIdleReaders) idle_readers_.push_back(std::move(reader));
    return absl::OkStatus();
  }

  absl::StatusOr<std::unique_ptr<SqliteConnection>> TakeReader() {
    {
      const MutexLock lock(readers_mutex_);
      if (!idle_readers_.empty()) {
        std::unique_ptr<SqliteConnection> reader = std::move(idle_readers_.back());
        idle_readers_.pop_back();
        return reader;
      }
    }
    return SqliteConnection::Open(file_, access_);
  }

  const std::filesystem::path file_;
  const SqliteConnection::Access access_;
  Mutex readers_mutex_;
  std::vector<std::unique_ptr<SqliteConnection>> idle_readers_ ABSL_GUARDED_BY(readers_mutex_);
};

// Commits take turns to write to the log, and then sync it outside the writer's lock. So nothing
// waits behind another commit's sync, and all that were written meanwhile share the next one.
class SqliteStore : public SqliteReader {
 public:
  SqliteStore(std::unique_ptr<SqliteConnection> writer, OwnedFd log)
      : SqliteReader(writer->file(), SqliteConnection::Access::kRead),
        writer_(std::move(writer)),
        log_(std::move(log)),
        log_sync_([this] { return SyncLog(log_, name()); }) {}
  // The writer closes last, which folds the log into the database.
  ~SqliteStore() override { CloseReaders(); }

  absl::Status Commit(Transaction transaction) override {
    RETURN_IF_ERROR(log_sync_.status());
    if (!transaction.changes.empty() || transaction.format > kFirstFormat)
      RETURN_IF_ERROR(Write(transaction));
    return transaction.sync ? log_sync_.Sync() : absl::OkStatus();
  }

  absl::Status SetFormat(int64_t format) override {
    RETURN_IF_ERROR(log_sync_.status());
    {
      const MutexLock lock(writer_mutex_);
      RETURN_IF_ERROR(writer_->ExecuteScript(absl::StrCat("PRAGMA user_version = ", format)));
    }
    return log_sync_.Sync();
  }

 private:
  absl::Status Write(const Transaction& transaction) {
    const MutexLock lock(writer_mutex_);
    SqliteConnection& writer = *writer_;
    sqlite3_wal_autocheckpoint(
        writer.handle(), transaction.sync ? kLogPagesForSyncedCommit : kLogPagesForUnsyncedCommit);
    const auto write = [&](const auto& change) { return WriteChange(writer, change); };
    return writer.Transact([&] {
      if (transaction.format > kFirstFormat)
        RETURN_IF_ERROR(RaiseFormat(writer, transaction.format));
      for (const auto& change : transaction.changes) RETURN_IF_ERROR(std::visit(write, change));
      return absl::OkStatus();
    });
  }

  Mutex writer_mutex_;
  const std::unique_ptr<SqliteConnection> writer_ ABSL_PT_GUARDED_BY(writer_mutex_);
  // SQLite takes no POSIX locks on its log, so a second descriptor cannot disturb them.
  const OwnedFd log_;
  GroupSync log_sync_;
};

absl::StatusOr<std::unique_ptr<SqliteConnection>> ConnectTo(const std::filesystem::path& file,
                                                            SqliteConnection::Access access) {
  std::error_code error;
  // An absolute path is never taken for a URI or for ":memory:".
  const std::filesystem::path path = std::filesystem::absolute(file, error);
  if (error) return SystemError("open", file.native(), error.value());
  return SqliteConnection::Open(path, access);
}

absl::Status VacuumInto(const std::filesystem::path& file, SqliteConnection::Access access,
                        const std::filesystem::path& copy) {
  ASSIGN_OR_RETURN(const std::unique_ptr<SqliteConnection> reader, ConnectTo(file, access));
  RETURN_IF_ERROR(CheckFormat(*reader, StoreUse::kServe));
  return reader->Execute("VACUUM INTO CAST(? AS TEXT)", {copy.native()});
}

// Of the database and its log. That of a missing file is the earliest time there is.
auto LastWrites(const std::filesystem::path& file) {
  std::error_code missing;
  return std::pair(std::filesystem::last_write_time(file, missing),
                   std::filesystem::last_write_time(file.native() + "-wal", missing));
}

}  // namespace

absl::Status CopySqliteStore(const std::filesystem::path& file, const std::filesystem::path& copy) {
  return VacuumInto(file, SqliteConnection::Access::kRead, copy);
}

absl::Status CopySqliteStoreAtRest(const std::filesystem::path& file,
                                   const std::filesystem::path& copy) {
  const auto before = LastWrites(file);
  absl::Status copied = VacuumInto(file, SqliteConnection::Access::kReadAtRest, copy);
  if (LastWrites(file) == before) return copied;
  return absl::UnavailableError(
      absl::StrCat("a server began to use ", file.native(), " meanwhile; try again"));
}

absl::StatusOr<std::unique_ptr<PortableStore>> OpenSqliteStore(const std::filesystem::path& file,
                                                               StoreUse use) {
  if (use == StoreUse::kCopyFrom) {
    constexpr auto kAtRest = SqliteConnection::Access::kReadAtRest;
    ASSIGN_OR_RETURN(const std::unique_ptr<SqliteConnection> reader, ConnectTo(file, kAtRest));
    RETURN_IF_ERROR(CheckFormat(*reader, use));
    return std::make_unique<SqliteReader>(reader->file(), kAtRest);
  }
  ASSIGN_OR_RETURN(std::unique_ptr<SqliteConnection> writer,
                   ConnectTo(file, SqliteConnection::Access::kWrite));
  RETURN_IF_ERROR(PrepareDatabase(*writer, use));

  const std::filesystem::path log_path =
      sqlite3_filename_wal(sqlite3_db_filename(writer->handle(), "main"));
  OwnedFd log(open(log_path.c_str(), O_RDWR | O_CLOEXEC));
  if (!log.valid()) return SystemError("open", log_path.native());
  // What a killed server wrote but did not sync can be read now, so it must last.
  RETURN_IF_ERROR(SyncLog(log, writer->file()));
  RETURN_IF_ERROR(SyncFolder(log_path.parent_path()));
  return std::make_unique<SqliteStore>(std::move(writer), std::move(log));
}

}  // namespace genepool
