// Parallelism, rounds, and the advice to those who get too few candidates.

#include <set>

#include "tests/server/session/small_batches.h"

namespace genepool::harness {
namespace {

class BatchSize : public ::testing::Test, public SmallBatchService {
 protected:
  void Make(const std::string& more = "") { ASSERT_TRUE(Create(Sphere(more)).ok()); }
  absl::StatusOr<v1::Session> CreateWith(int parallelism, const std::string& more = "") {
    v1::CreateSessionRequest request = Creation(Sphere(more));
    request.set_parallelism(parallelism);
    return Create(request);
  }
  void UseRealAlgorithms() {
    make_algorithm = nullptr;
    Restart();
  }
  std::string AdviceTo(int jobs) {
    v1::AskRequest request = Asking(jobs);
    request.set_jobs(jobs);
    const v1::AskResponse asked = Call(&SessionManager::Ask, request).value();
    TellAll(asked);
    return asked.advice();
  }
};

TEST_F(BatchSize, ParallelismAtTheStartIsAnOptionThatNotEverySpecHas) {
  UseRealAlgorithms();
  const auto refused = [](const char* why) {
    return FailsWith(absl::StatusCode::kInvalidArgument, why);
  };
  EXPECT_THAT(CreateWith(4, "algorithm: de"), refused("the batches of de follow its population"));
  EXPECT_THAT(CreateWith(4, "asynchronous: true"), refused("leave it out"));
  EXPECT_THAT(CreateWith(4, "algorithm: {auto: {stages: [de]}}"), refused("lists the stages"));
  EXPECT_THAT(CreateWith(0), refused("parallelism is 0"));
  const v1::Session session = CreateWith(12).value();
  EXPECT_EQ(session.parallelism(), 12);
  EXPECT_EQ(session.submitted_spec().algorithm().auto_().parallelism(), 12);
  EXPECT_EQ(Step(), 12);
}

TEST_F(BatchSize, AChangeIsLoggedAndAppliesFromTheNextBatch) {
  Make();
  EXPECT_EQ(SetParallelism(3, "a")->parallelism(), 3);
  EXPECT_EQ(store.format, 2);
  store.CutPower();
  Restart();
  EXPECT_EQ(Get().parallelism(), 3);
  EXPECT_EQ(Step(), 1);
  EXPECT_EQ(Step(), 3);

  storage::Change change;
  ASSERT_TRUE(change.ParseFromString(Stored(RecordKind::kChange).at(0).data));
  EXPECT_EQ(change.request_id(), "a");
  EXPECT_EQ(change.batch(), 1);
  EXPECT_TRUE(change.has_time());
  storage::Head head;
  ASSERT_TRUE(head.ParseFromString(Stored(RecordKind::kHead).at(0).data));
  EXPECT_THAT(head.features(), ::testing::Contains("genepool.storage.Change.parallelism"));
}

TEST_F(BatchSize, ARepeatOrALateRetryChangesNothing) {
  Make();
  ASSERT_TRUE(SetParallelism(3, "a").ok());
  ASSERT_TRUE(SetParallelism(3, "b").ok());
  ASSERT_TRUE(SetParallelism(5, "c").ok());
  Restart();
  EXPECT_EQ(SetParallelism(3, "a")->parallelism(), 5);
  EXPECT_THAT(SetParallelism(100'001),
              FailsWith(absl::StatusCode::kInvalidArgument, "parallelism"));
  EXPECT_EQ(Stored(RecordKind::kChange).size(), 2);
}

TEST_F(BatchSize, AChangeDuringAProposalWaitsForTheNextEvenAcrossACrash) {
  Make();
  scheduler.HoldBackground();
  Step();
  ASSERT_TRUE(SetParallelism(4).ok());
  Restart();
  for (const int size : {1, 4}) {
    const auto ask = Start(&SessionManager::Ask, Asking());
    scheduler.Run();
    scheduler.FinishBackground();
    EXPECT_EQ(TellAll(ask->response), size);
  }
}

TEST_F(BatchSize, SubmittingAgainChangesItOnlyIfAnotherNumberIsGiven) {
  Make();
  EXPECT_EQ(CreateWith(4)->parallelism(), 4);
  EXPECT_EQ(Create(Sphere(""))->parallelism(), 4);
  const std::string with_six = Sphere("algorithm: {auto: {parallelism: 6}}");
  EXPECT_EQ(Create(with_six)->parallelism(), 6);
  ASSERT_TRUE(SetParallelism(2).ok());
  EXPECT_EQ(Create(with_six)->parallelism(), 2);
  EXPECT_EQ(CreateWith(6)->parallelism(), 6);
  EXPECT_THAT(Create(Sphere("algorithm: de")),
              FailsWith(absl::StatusCode::kAlreadyExists, "differs in algorithm"));
}

TEST_F(BatchSize, FixedBatchesStayAndTheAskerIsToldWhy) {
  UseRealAlgorithms();
  Make("algorithm: {de: {population: 5}}");
  EXPECT_FALSE(Get().resizable());
  EXPECT_THAT(SetParallelism(8),
              FailsWith(absl::StatusCode::kFailedPrecondition, "a larger population"));
  const v1::AskResponse asked = AskRound(8);
  EXPECT_EQ(asked.candidates_size(), 5);
  EXPECT_THAT(asked.advice(), ::testing::HasSubstr("5 of 8 candidates: this session's algorithm"));
  EXPECT_THAT(AskRound(8).advice(), ::testing::HasSubstr("0 of 8"));
  TellAll(asked);
  EXPECT_THAT(AdviceTo(8), ::testing::HasSubstr("Start a new session"));
  EXPECT_EQ(AdviceTo(5), "");
  EXPECT_EQ(store.format, 1);
}

TEST_F(BatchSize, AsynchronouslyARoundIsACountAndThereIsNoParallelism) {
  Make("asynchronous: true");
  EXPECT_EQ(AskRound(9).candidates_size(), 9);
  EXPECT_THAT(SetParallelism(8), FailsWith(absl::StatusCode::kFailedPrecondition, "asynchronous"));
  EXPECT_TRUE(Stored(RecordKind::kChange).empty());
}

TEST_F(BatchSize, EveryRoundIsExactUntilTheBudgetEnds) {
  Make("stop: {evaluations: 20}");
  ASSERT_TRUE(SetParallelism(5).ok());
  for (int round = 0; round < 6; ++round) EXPECT_EQ(TellAll(AskRound(3)), 3);
  const v1::AskResponse last = AskRound(3);
  EXPECT_THAT(last.advice(), ::testing::HasSubstr("2 of 3 candidates: the budget"));
  TellAll(last);
  EXPECT_EQ(Get().stop_reason(), v1::STOP_REASON_EVALUATIONS);
  EXPECT_EQ(History().size(), 20);

  v1::AskRequest both = AskingRound(3);
  both.set_count(3);
  EXPECT_THAT(Call(&SessionManager::Ask, both),
              FailsWith(absl::StatusCode::kInvalidArgument, "count"));
}

TEST_F(BatchSize, RowsThatAreStillOutHoldUpNoRoundAndTheOthersInformIt) {
  Make();
  const v1::AskResponse first = AskRound(4);
  EXPECT_THAT(IdsOf(AskRound(2)), ::testing::ElementsAre(5, 6));
  TellAll(first, /*left_out=*/1);
  EXPECT_EQ(AskRound(4).candidates_size(), 4);
  using Sizes = std::pair<int, int>;
  EXPECT_THAT(seen.extensions, ::testing::ElementsAre(Sizes(0, 1), Sizes(0, 4), Sizes(3, 3)));
}

TEST_F(BatchSize, ARetriedRoundExtendsOnceAndOtherCallsGoOnMeanwhile) {
  Make();
  const v1::AskResponse first = Ask();
  scheduler.HoldBackground();
  const auto round = Start(&SessionManager::Ask, AskingRound(3, "r"));
  const auto retry = Start(&SessionManager::Ask, AskingRound(3, "r"));
  scheduler.Run();
  // This completes the batch as it was.
  EXPECT_EQ(TellAll(first), 1);
  EXPECT_EQ(Get().evaluations(), 1);
  EXPECT_FALSE(round->status);
  EXPECT_EQ(scheduler.FinishBackground(), 1);
  EXPECT_THAT(IdsOf(round->response), ::testing::ElementsAre(2, 3, 4));
  EXPECT_EQ(IdsOf(retry->response), IdsOf(round->response));
  Restart();
  EXPECT_EQ(IdsOf(AskRound(3, "r")), IdsOf(round->response));
  EXPECT_EQ(Stored(RecordKind::kChange).size(), 1);
}

TEST_F(BatchSize, RoundsRepeatNoPointOfADiscreteSpace) {
  ASSERT_TRUE(Create("variables: [{name: n, integer: {min: 1, max: 10}}]").ok());
  std::set<int64_t> points;
  for (const int size : {4, 4, 2}) {
    const v1::AskResponse asked = AskRound(4);
    for (const auto& one : asked.candidates()) points.insert(one.params().at("n").integer());
    EXPECT_EQ(asked.advice().empty(), size == 4);
    Restart();
    EXPECT_EQ(TellAll(asked), size);
  }
  EXPECT_EQ(points.size(), 10);
  EXPECT_EQ(Get().stop_reason(), v1::STOP_REASON_EXHAUSTED);
}

TEST_F(BatchSize, ChangesAndRoundsLeadToTheSameSearchAcrossCrashes) {
  const auto history = [](bool crashes, bool persists, bool loses_checkpoints) {
    SmallBatchService service;
    service.seen.persists_open_batch = persists;
    const auto crash = [&] {
      if (loses_checkpoints) service.LoseCheckpoint();
      if (crashes) service.Restart();
    };
    EXPECT_TRUE(service.Create(Sphere("")).ok());
    for (int step = 1; step <= 8; ++step) {
      if (step % 3 == 0) service.SetParallelism(step).value();
      crash();
      const v1::AskResponse first = service.AskRound(2 + step % 3);
      crash();
      service.TellAll(first, /*left_out=*/1);
      const v1::AskResponse second = service.AskRound(3);
      crash();
      service.TellAll(first);
      service.TellAll(second);
      service.Fail();
    }
    return service.History();
  };
  const std::vector<std::string> straight = history(false, true, false);
  EXPECT_EQ(history(true, true, false), straight);
  EXPECT_EQ(history(true, false, false), straight);
  EXPECT_EQ(history(true, true, true), straight);
}

TEST_F(BatchSize, SurplusWorkersAreToldTheFlagUntilItIsSet) {
  Make();
  EXPECT_EQ(AdviceTo(1), "");
  EXPECT_THAT(AdviceTo(64), ::testing::HasSubstr("run or resume with --parallelism 64"));
  const v1::AskResponse sheet = Ask(5);
  EXPECT_THAT(sheet.advice(), ::testing::HasSubstr("--round 5"));

  // Workers of one job each.
  v1::AskRequest patient = Asking(1);
  patient.clear_wait();
  const auto first = Start(&SessionManager::Ask, patient);
  Start(&SessionManager::Ask, patient);
  EXPECT_THAT(Get().fleet().advice(), ::testing::HasSubstr("--parallelism 3"));
  TellAll(sheet);
  EXPECT_THAT(first->response.advice(), ::testing::HasSubstr("--parallelism 2"));
  ASSERT_TRUE(SetParallelism(3).ok());
  EXPECT_EQ(Get().fleet().advice(), "");
}

}  // namespace
}  // namespace genepool::harness
