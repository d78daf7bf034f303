// Recovery and failures where batches are slow to propose, and smaller than a generation.

#include "tests/server/session/small_batches.h"

namespace genepool::harness {
namespace {

class SmallBatch : public ::testing::Test, public SmallBatchService {
 protected:
  void Make(const std::string& more = "") {
    ASSERT_TRUE(Create(Sphere("algorithm: {surrogate: {generation: 6}}\n" + more)).ok());
  }
  int FailUntilTheEnd() {
    int failures = 0;
    while (Get().state() == v1::STATE_RUNNING) failures += Fail();
    EXPECT_EQ(Get().state(), v1::STATE_FAILED);
    return failures;
  }
  void Crash() {
    store.CutPower();
    Restart();
    seen = {};
  }
};

TEST_F(SmallBatch, RecoveryProposesNoStoredBatchAgain) {
  Make();
  ASSERT_TRUE(SetParallelism(3).ok());
  for (int i = 0; i < 5; ++i) Step();
  Crash();
  EXPECT_EQ(Get().evaluations(), 13);
  const v1::AskResponse asked = AskRound(5);
  EXPECT_THAT(seen.failure_runs, ::testing::IsEmpty());
  Crash();
  TellAll(asked, /*left_out=*/1);
  EXPECT_THAT(seen.failure_runs, ::testing::IsEmpty());
  Crash();
  TellAll(asked);
  EXPECT_THAT(seen.failure_runs, ::testing::SizeIs(1));
  EXPECT_THAT(seen.extensions, ::testing::IsEmpty());
}

TEST_F(SmallBatch, NorDoesAnAsynchronousRecovery) {
  Make("asynchronous: true");
  for (int i = 0; i < 5; ++i) TellAll(Ask(2));
  const v1::AskResponse asked = Ask(2);
  Crash();
  TellAll(asked);
  EXPECT_THAT(seen.failure_runs, ::testing::IsEmpty());
  Ask(1);
  EXPECT_THAT(seen.failure_runs, ::testing::SizeIs(1));
}

TEST_F(SmallBatch, ABatchThatTheBudgetHadNoRoomForIsKeptToo) {
  Make();
  Step();
  const v1::AskResponse asked = Ask();
  scheduler.HoldBackground();
  TellAll(asked);
  v1::Session budget;
  budget.mutable_stop()->set_evaluations(2);
  ASSERT_EQ(Update(budget)->state(), v1::STATE_FINISHED);
  scheduler.FinishBackground();
  Restart();
  seen = {};
  budget.mutable_stop()->set_evaluations(9);
  ASSERT_TRUE(Update(budget).ok());
  scheduler.FinishBackground();
  EXPECT_THAT(IdsOf(Ask()), ::testing::ElementsAre(3));
  EXPECT_THAT(seen.failure_runs, ::testing::IsEmpty());
}

TEST_F(SmallBatch, TheAlgorithmIsToldOfARunOfFailures) {
  Make();
  Step();
  Fail();
  Crash();
  Fail();
  Step();
  EXPECT_THAT(seen.failure_runs, ::testing::ElementsAre(2, 0));
}

TEST_F(SmallBatch, AsynchronouslyTooAndAgainInAReplay) {
  Make("asynchronous: true");
  TellAll(Ask(1));
  for (int i = 0; i < 2; ++i) ASSERT_TRUE(Tell({ResultOf(IdsOf(Ask(1))[0], NAN)}).ok());
  TellAll(Ask(1));
  Ask(1);
  EXPECT_THAT(seen.failure_runs, ::testing::ElementsAre(0, 0, 1, 2, 0));
  LoseCheckpoint();
  Crash();
  Ask(1);
  EXPECT_THAT(seen.failure_runs, ::testing::ElementsAre(0, 0, 1, 2, 0, 0));
}

TEST_F(SmallBatch, AFailedFirstGenerationIsAllGivenBack) {
  Make("stop: {evaluations: 12}");
  EXPECT_EQ(FailUntilTheEnd(), 6);
  const std::vector<std::string> failed = History();
  Crash();
  const v1::Session resumed = SetState(v1::STATE_RUNNING).value();
  EXPECT_EQ(resumed.evaluations() + resumed.failed(), 0);
  EXPECT_THAT(History(), ::testing::IsEmpty());
  EXPECT_EQ(Call(&SessionManager::GetOverview, About<v1::GetOverviewRequest>())->failures_size(),
            0);
  Crash();
  EXPECT_EQ(FailUntilTheEnd(), 6);
  EXPECT_EQ(History(), failed);

  ASSERT_TRUE(SetState(v1::STATE_RUNNING).ok());
  EXPECT_EQ(Finish().failed(), 0);
  SmallBatchService straight;
  ASSERT_TRUE(straight.Create(Sphere("stop: {evaluations: 12}")).ok());
  straight.Finish();
  EXPECT_EQ(History(), straight.History());
}

TEST_F(SmallBatch, StoppedEvaluationsAreNotGivenBackWithTheFailures) {
  Make("early_stopping: {steps: 9}");
  v1::Result stopped;
  stopped.set_id(IdsOf(Ask())[0]);
  stopped.add_curve(1);
  ASSERT_TRUE(Tell({stopped}).ok());
  FailUntilTheEnd();
  const std::string first = History().front();
  ASSERT_THAT(first, ::testing::HasSubstr("stopped_at: 1"));
  ASSERT_TRUE(SetState(v1::STATE_RUNNING).ok());
  EXPECT_THAT(History(), ::testing::Contains(first));
}

TEST_F(SmallBatch, StartingOverKeepsTheParallelismAndForgetsTheRounds) {
  Make();
  ASSERT_TRUE(SetParallelism(2).ok());
  for (const int64_t id : IdsOf(AskRound(3))) ASSERT_TRUE(Tell({ResultOf(id, NAN)}).ok());
  EXPECT_EQ(FailUntilTheEnd(), 4);
  ASSERT_TRUE(SetState(v1::STATE_RUNNING).ok());
  Crash();
  EXPECT_EQ(Step(), 2);
  EXPECT_EQ(Step(), 2);
  EXPECT_THAT(seen.extensions, ::testing::IsEmpty());
}

TEST_F(SmallBatch, ABudgetOrASpaceThatEndsWithinAFailedFirstGenerationFailsToo) {
  Make("stop: {evaluations: 4}");
  EXPECT_EQ(FailUntilTheEnd(), 4);
  v1::CreateSessionRequest small = Creation("variables: [{name: n, integer: {min: 1, max: 3}}]");
  small.set_fresh(true);
  ASSERT_TRUE(Create(small).ok());
  EXPECT_EQ(FailUntilTheEnd(), 3);
}

TEST_F(SmallBatch, ALaterRunFailsItAndOnePointThatAlwaysFailsBlocksNoResume) {
  Make("workers: {max_failures: 10}");
  Step();
  EXPECT_EQ(FailUntilTheEnd(), 10);
  EXPECT_EQ(SetState(v1::STATE_RUNNING)->failed(), 9);
  EXPECT_EQ(FailUntilTheEnd(), 6);
}

}  // namespace
}  // namespace genepool::harness
