// What the PostgreSQL store does beyond the contract of every store.
#include <gmock/gmock.h>

#include <thread>

#include "tests/server/store/test_database.h"

namespace genepool {
namespace {

class PostgresStoreTest : public testing::Test {
 protected:
  absl::Status Put(int64_t position, bool sync = false) {
    return store_->Commit({{PutRecord{{1, 1}, {position, "data"}}}, sync});
  }
  int64_t Count() { return database_.Sql("SELECT count(*) FROM genepool.records"); }

  static void ExpectError(const absl::Status& status, absl::StatusCode code, const char* words) {
    EXPECT_EQ(status.code(), code) << status;
    EXPECT_THAT(std::string(status.message()), testing::HasSubstr(words));
  }

  ScratchFolder folder_;
  TestDatabase database_{folder_};
  std::unique_ptr<PostgresStore> store_ = database_.Lead();
};

TEST_F(PostgresStoreTest, OnlyOneLeadsAndTheOtherCanNeitherReadNorWrite) {
  PostgresStore other(database_.url(), kDatabasePatience);
  EXPECT_FALSE(other.TryLead().value());
  ExpectError(other.Commit({}), absl::StatusCode::kUnavailable, "standing by");
  ExpectError(other.ListSessions().status(), absl::StatusCode::kUnavailable, "standing by");
  store_->Resign();
  AwaitDatabase([&] { return other.TryLead().value(); });
  EXPECT_FALSE(store_->TryLead().value());
}

TEST_F(PostgresStoreTest, AFormerLeaderThatHasNotNoticedCannotWrite) {
  ASSERT_EQ(Put(0), absl::OkStatus());
  database_.Sql("SELECT pg_terminate_backend(pid) FROM pg_locks WHERE locktype = 'advisory'");
  const std::unique_ptr<PostgresStore> successor = database_.Lead();
  EXPECT_TRUE(absl::IsUnavailable(Put(1)));
  EXPECT_EQ(Count(), 1);
}

TEST_F(PostgresStoreTest, AWriteThatIsStuckHalfwayDoesNotHoldUpTheSuccessor) {
  const auto stuck = PostgresConnection::Open(database_.url()).value();
  for (const char* sql : {"BEGIN", "SELECT FROM genepool.state FOR SHARE"}) {
    ASSERT_TRUE(stuck
                    ->Run(
                        {{sql}}, [](absl::Duration) { return absl::OkStatus(); },
                        [](PostgresRow) { return absl::OkStatus(); })
                    .ok());
  }
  store_.reset();
  store_ = database_.Lead();
  EXPECT_FALSE(stuck->RunForInteger({{"COMMIT"}}, kDatabasePatience).ok());
}

TEST_F(PostgresStoreTest, ACommitWithoutAnAnswerEndsTheTermButARefusedOneDoesNot) {
  database_.Sql("ALTER TABLE genepool.records ADD CHECK (position <> 1)");
  const Transaction pair{{PutRecord{{1, 1}, {0, "a"}}, PutRecord{{1, 1}, {1, "b"}}}};
  ExpectError(store_->Commit(pair), absl::StatusCode::kUnavailable, "check constraint");
  EXPECT_EQ(Count(), 0);
  ASSERT_EQ(Put(2), absl::OkStatus());

  database_.Sql(
      "ALTER TABLE genepool.records"
      " ADD CHECK (position <> 3 OR pg_terminate_backend(pg_backend_pid()))");
  EXPECT_TRUE(absl::IsUnavailable(Put(3)));
  EXPECT_FALSE(store_->CheckLeading().ok());
  AwaitDatabase([&] { return store_->TryLead().value(); });
  EXPECT_EQ(Put(4), absl::OkStatus());
}

TEST_F(PostgresStoreTest, AConnectionThatWasClosedWhileUnusedIsReplaced) {
  ASSERT_EQ(Put(0), absl::OkStatus());
  database_.Sql(
      "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity"
      " WHERE datname = current_database() AND backend_type = 'client backend'"
      " AND pid <> pg_backend_pid()"
      " AND pid NOT IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory')");
  EXPECT_EQ(Put(1), absl::OkStatus());
  EXPECT_EQ(store_->CheckLeading(), absl::OkStatus());
}

TEST_F(PostgresStoreTest, SyncOverridesTheDefaultOfTheDatabase) {
  database_.Sql(
      "ALTER TABLE genepool.records ADD mode text DEFAULT current_setting('synchronous_commit')");
  ASSERT_EQ(Put(1, /*sync=*/true), absl::OkStatus());
  ASSERT_EQ(Put(2), absl::OkStatus());
  EXPECT_EQ(database_.Sql("SELECT sum(position)::bigint FROM genepool.records WHERE mode = 'on'"),
            1);
}

TEST_F(PostgresStoreTest, ADamagedRecordIsDataLoss) {
  ASSERT_EQ(Put(0), absl::OkStatus());
  database_.Sql("UPDATE genepool.records SET data = 'date'");
  ExpectError(store_->Read({1, 1}, 0, 0, 1).status(), absl::StatusCode::kDataLoss, "checksum");
}

TEST_F(PostgresStoreTest, TheFormatRisesWithTheTransactionThatNeedsItOrNotAtAll) {
  const auto put_new = [&](int64_t position) {
    return store_->Commit({.changes = {PutRecord{{1, 1}, {position, "new"}}}, .format = 2});
  };
  database_.Sql("ALTER TABLE genepool.records ADD CHECK (position <> 1)");
  EXPECT_FALSE(put_new(1).ok());
  EXPECT_EQ(database_.Sql("SELECT format FROM genepool.state"), 1);
  std::vector<std::jthread> writers;
  for (int i = 2; i < 10; ++i) {
    writers.emplace_back([&, i] { EXPECT_EQ(i % 2 == 0 ? put_new(i) : Put(i), absl::OkStatus()); });
  }
  writers.clear();
  store_.reset();
  store_ = database_.Lead();
  EXPECT_EQ(database_.Sql("SELECT format FROM genepool.state"), 2);
  EXPECT_EQ(Count(), 8);
}

TEST_F(PostgresStoreTest, ANewerFormatAndAForeignSchemaAreRefusedUnchanged) {
  const int64_t epoch = database_.Sql("UPDATE genepool.state SET format = 99 RETURNING epoch");
  ExpectError(store_->TryLead().status(), absl::StatusCode::kFailedPrecondition, "version 99");
  EXPECT_EQ(database_.Sql("SELECT epoch FROM genepool.state WHERE format = 99"), epoch);
  database_.Sql("DROP TABLE genepool.state");
  ExpectError(store_->TryLead().status(), absl::StatusCode::kFailedPrecondition, "not a Genepool");
}

}  // namespace
}  // namespace genepool
