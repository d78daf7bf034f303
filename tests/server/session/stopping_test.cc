#include <cmath>

#include "tests/server/session/harness.h"

namespace genepool::harness {
namespace {

constexpr absl::string_view kTwenty = "algorithm: {de: {population: 20}}\n";

class Stopping : public ::testing::Test, public Service {
 protected:
  v1::Session Make(absl::string_view more) {
    return Create(Sphere(std::string(kTwenty) + std::string(more))).value();
  }
  int FailBatch() {
    return Step([](const v1::Candidate&) { return NAN; });
  }
};

TEST_F(Stopping, TheBudgetIsExactAndExtendingGoesOnWithTheSameSearch) {
  Make("stop: {evaluations: 50}");
  EXPECT_EQ(Finish().stop_reason(), v1::STOP_REASON_EVALUATIONS);
  EXPECT_EQ(History().size(), 50);
  EXPECT_EQ(Tell({ResultOf(51, 0)})->outcomes(0), v1::OUTCOME_UNKNOWN);
  EXPECT_THAT(SetState(v1::STATE_RUNNING),
              FailsWith(absl::StatusCode::kFailedPrecondition, "change that stop rule"));
  Restart();
  EXPECT_EQ(Make("stop: {evaluations: 100}").state(), v1::STATE_RUNNING);
  EXPECT_EQ(Finish().generations(), 4);

  Service straight;
  ASSERT_TRUE(straight.Create(Sphere(std::string(kTwenty) + "stop: {evaluations: 100}")).ok());
  straight.Finish();
  EXPECT_EQ(History(), straight.History());
}

TEST_F(Stopping, GenerationsCountAfterTheInitialPopulation) {
  Make("stop: {generations: 2}");
  const v1::Session session = Finish();
  EXPECT_EQ(session.stop_reason(), v1::STOP_REASON_GENERATIONS);
  EXPECT_EQ(session.evaluations(), 60);
}

TEST_F(Stopping, ATargetIsTestedOnceTheBatchIsIn) {
  Make("stop: {target: 0}");
  ASSERT_TRUE(Tell({ResultOf(1, -1)}).ok());
  EXPECT_EQ(Get().state(), v1::STATE_RUNNING);
  EXPECT_EQ(Finish().stop_reason(), v1::STOP_REASON_TARGET);
  EXPECT_EQ(Get().evaluations(), 20);
}

TEST_F(Stopping, GainsWithinTheToleranceAreStagnationAndItCanBeChanged) {
  Make("stop: {stagnation: 3, tolerance: 0.01, generations: 20}");
  EXPECT_EQ(store.format, 2);
  double cost = 1;
  const auto creep = [&] {
    do {
      cost -= 0.001;
      Restart();
    } while (Step([&](const v1::Candidate&) { return cost; }) > 0);
    return Get();
  };
  EXPECT_EQ(creep().stop_reason(), v1::STOP_REASON_STAGNATION);
  EXPECT_EQ(Get().generations(), 3);
  EXPECT_THAT(SetState(v1::STATE_RUNNING),
              FailsWith(absl::StatusCode::kFailedPrecondition, "stagnation"));
  // Gains add up.
  v1::Session values;
  values.mutable_stop()->set_tolerance(0.0015);
  EXPECT_EQ(Update(values)->state(), v1::STATE_RUNNING);
  EXPECT_EQ(creep().stop_reason(), v1::STOP_REASON_GENERATIONS);

  EXPECT_THAT(Update({}, {"stop.stagnation"}),
              FailsWith(absl::StatusCode::kInvalidArgument, "it is for stagnation"));
  values.mutable_stop()->set_tolerance(-1);
  EXPECT_THAT(Update(values), FailsWith(absl::StatusCode::kInvalidArgument, "tolerance is -1"));
}

TEST_F(Stopping, TimeLeavesOutPausesAndDowntime) {
  Make("stop: {time: 100s}");
  scheduler.Run(absl::Seconds(40));
  ASSERT_TRUE(SetState(v1::STATE_PAUSED).ok());
  EXPECT_EQ(Ask().candidates_size(), 0);
  scheduler.Run(absl::Hours(1));
  ASSERT_TRUE(SetState(v1::STATE_RUNNING).ok());
  scheduler.Run(absl::Seconds(30));
  Step();
  Restart();
  scheduler.Run(absl::Hours(1));
  const int64_t out = Ask(1).candidates(0).id();
  scheduler.Run(absl::Seconds(29));
  EXPECT_EQ(Get().state(), v1::STATE_RUNNING);
  scheduler.Run(absl::Seconds(1));
  EXPECT_EQ(Get().stop_reason(), v1::STOP_REASON_TIME);
  EXPECT_EQ(Tell({ResultOf(out, -1)})->accepted(), 1);
  EXPECT_EQ(Get().best().id(), out);
}

TEST_F(Stopping, AFailedFirstGenerationIsEvaluatedAgainOnResuming) {
  Make("stop: {evaluations: 30}");
  FailBatch();
  EXPECT_EQ(Get().state(), v1::STATE_FAILED);
  EXPECT_EQ(Get().failure(), "objective is NaN");
  Restart();
  EXPECT_EQ(SetState(v1::STATE_RUNNING)->evaluations(), 0);
  Restart();
  EXPECT_EQ(Finish().failed(), 0);
  EXPECT_EQ(History().size(), 30);
}

TEST_F(Stopping, ABudgetInsideAFailedFirstGenerationFailsToo) {
  Make("stop: {evaluations: 5}");
  FailBatch();
  EXPECT_EQ(Get().state(), v1::STATE_FAILED);
}

TEST_F(Stopping, AFailedSessionThatWasStoppedResumesToo) {
  Make("stop: {evaluations: 20}");
  FailBatch();
  ASSERT_TRUE(SetState(v1::STATE_FINISHED).ok());
  EXPECT_EQ(SetState(v1::STATE_RUNNING)->state(), v1::STATE_RUNNING);
  EXPECT_EQ(Finish().failed(), 0);
}

TEST_F(Stopping, LaterFailuresMustMakeARun) {
  Make("workers: {max_failures: 50}");
  Step();
  FailBatch();
  FailBatch();
  EXPECT_EQ(Get().state(), v1::STATE_RUNNING);
  FailBatch();
  EXPECT_EQ(Get().state(), v1::STATE_FAILED);
  EXPECT_EQ(SetState(v1::STATE_RUNNING)->failed(), 40);
}

TEST_F(Stopping, KnownResultsJoinTheHistoryAndCostNothing) {
  Make(
      "stop: {evaluations: 25}\n"
      "start: [{params: {x: 1}}, {params: {x: 0, y: 0}, objectives: {objective: 0}}]");
  EXPECT_EQ(Get().best().id(), 1);
  EXPECT_EQ(Ask(1, "a").candidates(0).params().at("x").real(), 1);
  ASSERT_TRUE(Tell({ResultOf(2, 1)}).ok());
  Restart();
  EXPECT_EQ(Finish().evaluations(), 25);
  EXPECT_EQ(History().size(), 26);
}

TEST_F(Stopping, ASmallSpaceIsExhaustedAcrossRestarts) {
  ASSERT_TRUE(Create("variables: [{name: a, boolean: {}}, {name: n, integer: {min: 1, max: 200}}]\n"
                     "stop: {evaluations: 1000}")
                  .ok());
  while (Step() > 0) Restart();
  EXPECT_EQ(Get().stop_reason(), v1::STOP_REASON_EXHAUSTED);
  EXPECT_EQ(Get().evaluations(), 400);
}

TEST_F(Stopping, AnUpdateSetsOnlyItsMask) {
  Make("stop: {evaluations: 50, generations: 9}");
  v1::Session values;
  values.mutable_stop()->set_stagnation(3);
  EXPECT_EQ(Update(values, {"stop.generations", "stop.stagnation"})->stop().ShortDebugString(),
            "evaluations: 50 stagnation: 3");
  EXPECT_THAT(Update(values, {"seed"}), FailsWith(absl::StatusCode::kInvalidArgument, "\"seed\""));
  values.mutable_stop()->set_evaluations(0);
  EXPECT_THAT(Update(values),
              FailsWith(absl::StatusCode::kInvalidArgument, "session.stop.evaluations is 0"));
  EXPECT_EQ(SetState(v1::STATE_FINISHED)->stop_reason(), v1::STOP_REASON_STOPPED);
  EXPECT_EQ(SetState(v1::STATE_RUNNING)->state(), v1::STATE_RUNNING);
}

}  // namespace
}  // namespace genepool::harness
