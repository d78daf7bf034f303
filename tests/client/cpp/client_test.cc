#include "genepool/client.h"

#include <stop_token>
#include <thread>
#include <vector>

#include "genepool/session_client.h"
#include "gmock/gmock.h"
#include "tests/client/cpp/server_fixture.h"

namespace genepool {
namespace {

using ClientTest = ServerFixture;
using testing::ElementsAre;
using testing::HasSubstr;

TEST_F(ClientTest, NamedLoopUsesTheWholeBudget) {
  const SessionClient session(client(), Create());
  NamedBatch batch = session.Ask().value();
  while (!batch.empty()) {
    std::vector<v1::Result> results;
    results.reserve(batch.candidates.size());
    for (const v1::Candidate& candidate : batch.candidates) results.push_back(Square(candidate));
    batch = session.TellAndAsk(results).value();
  }
  EXPECT_EQ(batch.state, v1::STATE_FINISHED);
  EXPECT_EQ(session.Get()->evaluations(), 30);
}

TEST_F(ClientTest, PackedRowsAreInSpecOrder) {
  const SessionClient session(client(), Create());
  PackedBatch batch = session.AskPacked({.count = 4}).value();
  EXPECT_THAT(batch.ids, ElementsAre(1, 2, 3, 4));
  while (!batch.empty()) {
    std::vector<double> results(batch.ids.size());
    for (size_t i = 0; i < results.size(); ++i) results[i] = batch.row(i)[0] + batch.row(i)[1] * 10;
    batch = session.TellAndAskPacked(batch.ids, results).value();
  }
  const v1::Evaluation best = session.Get()->best();
  EXPECT_EQ(
      best.objectives().at("objective"),
      best.params().at("x").real() + static_cast<double>(best.params().at("n").integer()) * 10);
}

TEST_F(ClientTest, ListsWhatIsOutAndChangesTheHistory) {
  const v1::Session session = Create();
  ASSERT_EQ(SessionClient(client(), session).Ask({.count = 3})->candidates.size(), 3);
  auto change = RequestFor<v1::ChangeHistoryRequest>(session);
  change.add_withdraw(2);
  EXPECT_THAT(client().ChangeHistory(change).value().ids(), ElementsAre(2));

  const auto pending = client().ListPending(RequestFor<v1::ListPendingRequest>(session)).value();
  ASSERT_EQ(pending.candidates_size(), 2);
  EXPECT_EQ(pending.candidates(1).id(), 3);
  const auto log = client().ListAmendments(RequestFor<v1::ListAmendmentsRequest>(session)).value();
  ASSERT_EQ(log.amendments_size(), 1);
  EXPECT_FALSE(log.amendments(0).request_id().empty());
}

TEST_F(ClientTest, AskWithAWaitMayComeBackEmpty) {
  const SessionClient session(client(), Create());
  ASSERT_EQ(session.Ask()->candidates.size(), 10);
  const NamedBatch none = session.Ask({.wait = absl::ZeroDuration()}).value();
  EXPECT_TRUE(none.empty());
  EXPECT_EQ(none.state, v1::STATE_RUNNING);
}

TEST_F(ClientTest, StopRequestEndsAWaitingAsk) {
  const SessionClient session(client(), Create());
  ASSERT_TRUE(session.Ask().ok());
  absl::Status status;
  std::jthread asker(
      [&](const std::stop_token& stop) { status = session.Ask({.stop = stop}).status(); });
  ASSERT_TRUE(session.Get().ok());
  asker.request_stop();
  asker.join();
  EXPECT_TRUE(absl::IsCancelled(status)) << status;
}

TEST_F(ClientTest, FailureMessageNeedNotBeUtf8) {
  const v1::Session created = Create();
  const SessionClient session(client(), created);
  std::vector<v1::Result> results(1);
  results[0].set_id(session.Ask()->candidates[0].id());
  results[0].set_failure("caf\xE9");
  ASSERT_EQ(session.Tell(results)->accepted(), 1);
  const auto page = client().ListEvaluations(RequestFor<v1::ListEvaluationsRequest>(created));
  EXPECT_EQ(page->evaluations(0).failure(), "caf\uFFFD");
}

TEST_F(ClientTest, WatchGoesOnWhereTheServerWasKilled) {
  const v1::Session created = Create();
  const SessionClient session(client(), created);
  const auto evaluate_generation = [&] {
    const PackedBatch batch = session.AskPacked().value();
    EXPECT_TRUE(session.TellPacked(batch.ids, std::vector(batch.ids.size(), 1.0)).ok());
  };
  evaluate_generation();
  std::vector<int64_t> seen;
  const absl::Status status = client().WatchSession(
      RequestFor<v1::WatchSessionRequest>(created), [&](const v1::WatchSessionResponse& news) {
        for (const v1::GenerationStats& stats : news.generations()) {
          seen.push_back(stats.generation());
          if (stats.generation() == 0) KillServer();
          if (stats.generation() < 2) evaluate_generation();
        }
        return absl::OkStatus();
      });
  EXPECT_TRUE(status.ok()) << status;
  EXPECT_THAT(seen, ElementsAre(0, 1, 2));
}

TEST_F(ClientTest, ServerThatNeverAnsweredIsNotWaitedFor) {
  const std::string address = "unix:" + (data() / "nobody").string();
  const auto lost = Client::Connect({.address = address, .patience = absl::InfiniteDuration()});
  const absl::Status status = lost->ListSessions({}).status();
  EXPECT_TRUE(absl::IsUnavailable(status));
  EXPECT_THAT(std::string(status.message()), HasSubstr(address));
}

TEST_F(ClientTest, MissingServerProgramIsNamed) {
  setenv("GENEPOOL_SERVER_BIN", (data() / "absent").c_str(), /*overwrite=*/1);
  EXPECT_THAT(Client::Connect({.data = data()}).status().ToString(), HasSubstr("absent"));
}

}  // namespace
}  // namespace genepool
