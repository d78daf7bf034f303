#include "server/store/sqlite_store.h"

#include <gmock/gmock.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <csignal>
#include <functional>
#include <future>

#include "server/store/sqlite_connection.h"
#include "tests/server/scratch_folder.h"

namespace genepool {
namespace {

// Runs in place of each sync in this program, SQLite's included.
std::function<int(int fd)> sync_hook;

}  // namespace
}  // namespace genepool

// NOLINTNEXTLINE(readability-*): replaces the C library's.
extern "C" int fdatasync(int fd) {
  return genepool::sync_hook ? genepool::sync_hook(fd)
                             : static_cast<int>(syscall(SYS_fdatasync, fd));
}

namespace genepool {
namespace {

using ::testing::HasSubstr;

class SqliteStoreTest : public testing::Test {
 protected:
  ~SqliteStoreTest() override { sync_hook = nullptr; }

  absl::Status Put(int64_t position, std::string data, bool sync = false) {
    return store_->Commit({{PutRecord{{1, 1}, {position, std::move(data)}}}, sync});
  }
  size_t Count() { return store_->Read({1, 1}, 0, kLastPosition, 1000).value().size(); }

  void RunSql(const std::string& sql) {
    ASSERT_EQ(
        SqliteConnection::Open(file_, SqliteConnection::Access::kWrite).value()->ExecuteScript(sql),
        absl::OkStatus());
  }

  void ExpectRefusedUnchanged(const std::string& cause) {
    const std::string before = FileBytes(file_);
    EXPECT_THAT(OpenSqliteStore(file_).status().ToString(), HasSubstr(cause));
    EXPECT_TRUE(FileBytes(file_) == before);
  }

  ScratchFolder folder_;
  std::filesystem::path file_ = folder_ / "genepool.db";
  std::unique_ptr<Store> store_ = OpenSqliteStore(file_).value();
};

TEST_F(SqliteStoreTest, SyncsTheLogOnlyWhenAsked) {
  std::vector<std::filesystem::path> synced;
  sync_hook = [&](int fd) {
    synced.push_back(std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(fd)));
    return 0;
  };
  ASSERT_EQ(Put(0, "lease"), absl::OkStatus());
  EXPECT_THAT(synced, testing::IsEmpty());
  ASSERT_EQ(Put(1, "result", /*sync=*/true), absl::OkStatus());
  EXPECT_THAT(synced, testing::ElementsAre(folder_ / "genepool.db-wal"));
  ASSERT_EQ(store_->Commit({.sync = true}), absl::OkStatus());
  EXPECT_EQ(synced.size(), 2);
}

TEST_F(SqliteStoreTest, ReadsAndUnsyncedCommitsPassAStalledSync) {
  std::promise<void> stalled;
  std::promise<void> released;
  sync_hook = [&](int) {
    stalled.set_value();
    released.get_future().wait();
    return 0;
  };
  auto commit = std::async(std::launch::async, [&] { return Put(0, "result", /*sync=*/true); });
  stalled.get_future().wait();
  EXPECT_EQ(Put(1, "lease"), absl::OkStatus());
  EXPECT_EQ(Count(), 2);
  released.set_value();
  EXPECT_EQ(commit.get(), absl::OkStatus());
}

TEST_F(SqliteStoreTest, RefusesToWriteAfterAFailedSync) {
  sync_hook = [](int) {
    errno = EIO;
    return -1;
  };
  EXPECT_THAT(Put(0, "a", /*sync=*/true).ToString(), HasSubstr("Input/output error"));
  sync_hook = nullptr;
  EXPECT_TRUE(absl::IsUnavailable(Put(1, "b")));
  store_.reset();
  store_ = OpenSqliteStore(file_).value();
  EXPECT_EQ(Put(1, "b", /*sync=*/true), absl::OkStatus());
}

TEST_F(SqliteStoreTest, ACommitThatDoesNotFitIsRolledBackAndLaterOnesWork) {
  ASSERT_EQ(Put(0, "kept"), absl::OkStatus());
  std::signal(SIGXFSZ, SIG_IGN);
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit small = {256 << 10, usual.rlim_max};
  // One fails at its commit, the other already while it spills from the cache.
  for (const size_t size : {1 << 20, 8 << 20}) {
    setrlimit(RLIMIT_FSIZE, &small);
    const absl::Status status =
        store_->Commit({{EraseSession{1}, PutRecord{{1, 1}, {1, std::string(size, 'x')}}}, true});
    setrlimit(RLIMIT_FSIZE, &usual);
    EXPECT_TRUE(absl::IsUnavailable(status)) << status;
    EXPECT_EQ(store_->ReadAtOrBefore({1, 1}, 9).value(), (Record{0, "kept"}));
  }
  EXPECT_EQ(Put(2, "later", /*sync=*/true), absl::OkStatus());
  EXPECT_EQ(Count(), 2);
}

TEST_F(SqliteStoreTest, UnsyncedCommitsSurviveAKill) {
  store_.reset();
  const auto write_and_die = [&] {
    store_ = OpenSqliteStore(file_).value();
    for (int i = 0; i < 20; ++i) Put(i, "lease").IgnoreError();
    raise(SIGKILL);
  };
  EXPECT_EXIT(write_and_die(), testing::KilledBySignal(SIGKILL), "");
  store_ = OpenSqliteStore(file_).value();
  EXPECT_EQ(Count(), 20);
}

TEST_F(SqliteStoreTest, NoticesAFlippedBit) {
  ASSERT_EQ(Put(7, "a precious result"), absl::OkStatus());
  store_.reset();
  std::string bytes = FileBytes(file_);
  bytes.at(bytes.find("precious")) ^= 1;
  SetFileBytes(file_, bytes);
  store_ = OpenSqliteStore(file_).value();
  EXPECT_TRUE(absl::IsDataLoss(store_->Read({1, 1}, 0, 9, 9).status()));
  EXPECT_THAT(store_->ReadAtOrBefore({1, 1}, 9).status().ToString(), HasSubstr("record 7"));
}

TEST_F(SqliteStoreTest, NoticesARecordUnderAnotherKey) {
  ASSERT_EQ(Put(7, "result"), absl::OkStatus());
  RunSql("UPDATE records SET position = 8");
  EXPECT_TRUE(absl::IsDataLoss(store_->Read({1, 1}, 0, 9, 9).status()));
}

TEST_F(SqliteStoreTest, RefusesANewerFormat) {
  store_.reset();
  RunSql("PRAGMA user_version = 3");
  ExpectRefusedUnchanged("format version 3");
}

TEST_F(SqliteStoreTest, TheFormatRisesWithTheTransactionThatNeedsItOrNotAtAll) {
  const auto format = [&] {
    return SqliteConnection::Open(file_, SqliteConnection::Access::kRead)
        .value()
        ->QueryInteger("PRAGMA user_version")
        .value();
  };
  ASSERT_EQ(Put(0, "a"), absl::OkStatus());
  RunSql(
      "CREATE TRIGGER t BEFORE INSERT ON records WHEN new.position = 1 BEGIN SELECT raise(ABORT, "
      "'no'); END");
  EXPECT_FALSE(store_->Commit({.changes = {PutRecord{{1, 1}, {1, "b"}}}, .format = 2}).ok());
  EXPECT_EQ(format(), 1);
  EXPECT_TRUE(store_->Commit({.changes = {PutRecord{{1, 1}, {2, "b"}}}, .format = 2}).ok());
  store_ = nullptr;
  store_ = OpenSqliteStore(file_).value();
  ASSERT_EQ(Put(3, "c"), absl::OkStatus());
  EXPECT_EQ(format(), 2);
  EXPECT_EQ(Count(), 3);
}

TEST_F(SqliteStoreTest, RefusesOtherProgramsFiles) {
  store_.reset();
  std::filesystem::remove(file_);
  RunSql("CREATE TABLE recipes (name)");
  ExpectRefusedUnchanged("is not a Genepool database");
  SetFileBytes(file_, std::string(5000, 'x'));
  ExpectRefusedUnchanged("not a database");
}

TEST_F(SqliteStoreTest, ReusesFreedPages) {
  for (int i = 0; i < 200; ++i) {
    const PutRecord checkpoint{{1, 1}, {i, std::string(100'000, 'x')}};
    ASSERT_EQ(store_->Commit({{checkpoint, EraseRecords{{1, 1}, 0, i - 1}}}), absl::OkStatus());
  }
  store_.reset();
  EXPECT_LT(std::filesystem::file_size(file_), 400'000);
  EXPECT_FALSE(std::filesystem::exists(folder_ / "genepool.db-wal"));
}

}  // namespace
}  // namespace genepool
