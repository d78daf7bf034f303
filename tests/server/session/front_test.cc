#include "server/journal/journal.h"
#include "tests/server/session/harness.h"

namespace genepool::harness {
namespace {

using testing::ElementsAre;

class Front : public ::testing::Test, public Service {
 protected:
  void SetUp() override {
    ASSERT_TRUE(Create(Sphere("objectives: [{name: cost, reference: 10}, "
                              "{name: life, goal: maximize, reference: 1}]\n"
                              "algorithm: {random: {population: 4}}"))
                    .ok());
  }

  void TellPoint(int64_t id, double cost, double life) {
    v1::Result result;
    result.set_id(id);
    (*result.mutable_objectives())["cost"] = cost;
    (*result.mutable_objectives())["life"] = life;
    ASSERT_EQ(Tell({result}).value().accepted(), 1);
  }

  absl::StatusOr<v1::GetResultResponse> Page(int size = 0, const std::string& token = "") {
    auto request = About<v1::GetResultRequest>();
    request.set_page_size(size);
    request.set_page_token(token);
    return Call(&SessionManager::GetResult, request);
  }

  std::vector<int64_t> Ids(int size = 0, const std::string& token = "") {
    const v1::GetResultResponse page = Page(size, token).value();
    std::vector<int64_t> ids;
    for (const v1::Evaluation& point : page.front()) ids.push_back(point.id());
    return ids;
  }
};

TEST_F(Front, ShowsResultsOfTheOpenBatchEvenLateOnesAndAfterACrash) {
  EXPECT_TRUE(Get().has_front());
  EXPECT_THAT(Ids(), ElementsAre());
  TellPoint(3, 6, 5);
  EXPECT_EQ(Get().front().hypervolume(), 16);
  ASSERT_TRUE(SetState(v1::STATE_FINISHED).ok());
  Restart();
  EXPECT_THAT(Ids(), ElementsAre(3));
  TellPoint(1, 6, 5);
  TellPoint(2, 2, 3);
  EXPECT_THAT(Ids(), ElementsAre(2, 1));
  EXPECT_EQ(Get().front().hypervolume(), 24);
  EXPECT_EQ(Get().front().reference().at("life"), 1);
  EXPECT_FALSE(Get().has_best());
}

TEST_F(Front, ASessionOfRelease1KeepsTheReferenceThatAPenaltyGaveIt) {
  v1::CreateSessionRequest request = Creation(
      Sphere("objectives: [{name: cost}, {name: life}]\nalgorithm: {random: {population: 4}}"));
  request.set_fresh(true);
  ASSERT_TRUE(Create(request).ok());
  const auto series = [&](RecordKind kind) {
    return Series{store.ListSessions()->back(), static_cast<int>(kind)};
  };
  for (int id = 1; id <= 4; ++id) TellPoint(id, id < 4 ? id : 1e15, -id);
  EXPECT_EQ(Get().front().reference().at("cost"), 3.2);

  storage::Origin origin;
  ASSERT_TRUE(origin.ParseFromString(store.Read(series(RecordKind::kOrigin), 0, 0, 1)->at(0).data));
  origin.clear_reference_ignores_outliers();
  Transaction as_then;
  as_then.changes.emplace_back(
      PutRecord{series(RecordKind::kOrigin), {0, origin.SerializeAsString()}});
  ASSERT_TRUE(store.Commit(as_then).ok());
  Restart();
  EXPECT_GT(Get().front().reference().at("cost"), 1e15);
  TellPoint(5, 0, 0);
  EXPECT_GT(Get().front().reference().at("cost"), 1e15);
}

TEST_F(Front, PagesAreOfOneFrontOrAborted) {
  for (int id = 1; id <= 5; ++id) TellPoint(id, id, id);
  const std::string token = Page(2)->next_page_token();
  TellPoint(6, 0, 9);
  EXPECT_THAT(Ids(0, token), ElementsAre(3, 4, 5));
  Restart();
  EXPECT_THAT(Page(0, token), FailsWith(absl::StatusCode::kAborted, "has changed"));
  EXPECT_THAT(Page(0, "x"), FailsWith(absl::StatusCode::kInvalidArgument, "page_token"));
  EXPECT_THAT(Ids(), ElementsAre(6));
}

TEST_F(Front, IsReadWithoutEarlyHistoryAndRebuiltWithoutItsRecord) {
  for (int id = 1; id <= 41; ++id) TellPoint(id, -id, id);
  const int64_t key = store.ListSessions()->front();
  const auto erase = [&](RecordKind kind, int64_t last) {
    Transaction transaction;
    transaction.changes.emplace_back(EraseRecords{{key, static_cast<int>(kind)}, 0, last});
    ASSERT_TRUE(store.Commit(transaction).ok());
    Restart();
  };
  erase(RecordKind::kFront, 0);
  EXPECT_THAT(Ids(), ElementsAre(41));
  for (int id = 42; id <= 48; ++id) TellPoint(id, -id, id);
  erase(RecordKind::kResults, 40);
  EXPECT_THAT(Ids(), ElementsAre(48));
}

}  // namespace
}  // namespace genepool::harness
