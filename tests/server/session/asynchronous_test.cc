#include <cmath>
#include <set>

#include "tests/server/session/harness.h"

namespace genepool::harness {
namespace {

using ::testing::ElementsAre;

class Asynchronous : public ::testing::Test, public Service {
 protected:
  v1::Session Make(const std::string& more) {
    return Create(Sphere("asynchronous: true\nalgorithm: {de: {population: 5}}\n" + more)).value();
  }
  void Evaluate(int count) {
    for (int i = 0; i < count; ++i) TellAll(Ask(1));
  }
  void TellAll(const v1::AskResponse& asked) {
    for (const v1::Candidate& one : asked.candidates()) {
      ASSERT_EQ(Tell({ResultOf(one.id(), SumOfSquares(one))})->accepted(), 1);
    }
  }
  void Fail(int count) {
    for (int i = 0; i < count; ++i) ASSERT_TRUE(Tell({ResultOf(IdsOf(Ask(1)).at(0), NAN)}).ok());
  }
  std::set<int64_t> Members() {
    std::set<int64_t> ids;
    const auto reply = Call(&SessionManager::GetPopulation, About<v1::GetPopulationRequest>());
    for (const v1::Member& member : reply->members()) ids.insert(member.evaluation().id());
    return ids;
  }
};

TEST_F(Asynchronous, ACandidateIsAlwaysReadyUpToTheBudget) {
  Make("stop: {evaluations: 30}");
  EXPECT_EQ(Ask().candidates_size(), 5);
  EXPECT_EQ(Ask(20).candidates_size(), 20);
  EXPECT_THAT(IdsOf(Ask(20)), ElementsAre(26, 27, 28, 29, 30));
  EXPECT_EQ(Ask().candidates_size(), 0);
  EXPECT_EQ(Get().state(), v1::STATE_RUNNING);
}

TEST_F(Asynchronous, AStragglerHoldsNothingUpAndItsResultStillCounts) {
  Make("");
  const int64_t straggler = IdsOf(Ask(1)).at(0);
  Evaluate(200);
  EXPECT_EQ(Get().generations(), 39);
  EXPECT_EQ(Tell({ResultOf(straggler, -1)})->accepted(), 1);
  EXPECT_EQ(Get().best().id(), straggler);
  EXPECT_TRUE(Members().contains(straggler));
  EXPECT_THAT(Tell({ResultOf(straggler, -1), ResultOf(7, -5), ResultOf(999, 0)})->outcomes(),
              ElementsAre(v1::OUTCOME_DUPLICATE, v1::OUTCOME_CONFLICT, v1::OUTCOME_UNKNOWN));
}

TEST_F(Asynchronous, ACrashKeepsLeasesAndEveryResultReachesThePopulation) {
  Make("");
  const v1::AskResponse early = Ask(2, "early");
  // Long enough for checkpoints, which the two early candidates outlast.
  Evaluate(600);
  ASSERT_TRUE(Tell({ResultOf(1, -1)}).ok());
  store.CutPower();
  Restart();
  EXPECT_TRUE(Members().contains(1));
  EXPECT_EQ(Get().candidates_out(), 1);
  EXPECT_THAT(IdsOf(Ask(1)), ElementsAre(603));
  scheduler.Run(absl::Hours(2));
  const v1::AskResponse again = Ask(1);
  ASSERT_THAT(IdsOf(again), ElementsAre(2));
  EXPECT_EQ(SumOfSquares(again.candidates(0)), SumOfSquares(early.candidates(1)));
}

TEST_F(Asynchronous, RecoveryReadsEachBatchOnceHoweverTheirResultsInterleave) {
  Make("");
  Ask(50);
  Ask(50);
  for (int id = 1; id <= 50; ++id)
    ASSERT_TRUE(Tell({ResultOf(id, id), ResultOf(50 + id, id)}).ok());
  Ask(1);
  ASSERT_TRUE(store.Commit({{EraseRecords{{1, static_cast<int>(RecordKind::kCheckpoint)}}}}).ok());
  Restart();
  store.reads = 0;
  EXPECT_THAT(IdsOf(Ask(1)), ElementsAre(102));
  EXPECT_LT(store.reads, 20);
}

TEST_F(Asynchronous, AnAskMaySpanBatchesAndIsRepeatable) {
  Make("");
  Ask(2, "first");
  auto release = About<v1::ReleaseLeaseRequest>();
  release.add_lease_ids("first");
  ASSERT_TRUE(Call(&SessionManager::ReleaseLease, release).ok());
  const v1::AskResponse asked = Ask(4, "second");
  EXPECT_THAT(IdsOf(asked), ElementsAre(1, 2, 3, 4));
  EXPECT_EQ(IdsOf(Ask(4, "second")), IdsOf(asked));
  EXPECT_EQ(Tell({ResultOf(3, 1), ResultOf(1, 1), ResultOf(4, 1), ResultOf(2, 1)})->accepted(), 4);
  EXPECT_EQ(Ask(4, "second").candidates_size(), 0);
  EXPECT_EQ(History().size(), 4);
}

TEST_F(Asynchronous, ARunOfFailuresFailsItAndResumingRestoresTheirBudget) {
  Make("stop: {evaluations: 20}\nworkers: {max_failures: 4}");
  Evaluate(6);
  Fail(3);
  Evaluate(1);
  Fail(3);
  EXPECT_EQ(Get().state(), v1::STATE_RUNNING);
  Restart();
  Fail(1);
  EXPECT_EQ(Get().state(), v1::STATE_FAILED);
  EXPECT_EQ(Get().failure(), "objective is NaN");
  Restart();
  EXPECT_EQ(SetState(v1::STATE_RUNNING)->evaluations(), 10);
  const v1::AskResponse again = Ask(4);
  EXPECT_THAT(IdsOf(again), ElementsAre(11, 12, 13, 14));
  TellAll(again);
  const v1::Session ended = Finish();
  EXPECT_EQ(ended.evaluations(), 20);
  EXPECT_EQ(ended.failed(), 3);
}

TEST_F(Asynchronous, AFirstGenerationOfFailuresFailsIt) {
  Make("");
  Fail(5);
  EXPECT_EQ(Get().state(), v1::STATE_FAILED);
}

TEST_F(Asynchronous, ATargetEndsItAtOnceAndResultsStillOutAreTaken) {
  Make("stop: {target: 0}");
  Ask(3);
  ASSERT_TRUE(Tell({ResultOf(2, -1)}).ok());
  EXPECT_EQ(Get().stop_reason(), v1::STOP_REASON_TARGET);
  Restart();
  EXPECT_EQ(Tell({ResultOf(1, -2)})->accepted(), 1);
  EXPECT_EQ(Get().best().id(), 1);
}

TEST_F(Asynchronous, KnownStartPointsCostNoBudget) {
  Make(
      "stop: {evaluations: 8}\nstart: [{params: {x: 0, y: 0}, objectives: {objective: 0}},\n"
      "  {params: {x: 1, y: 0}, objectives: {objective: 1}}, {params: {x: 2, y: 0}}]");
  EXPECT_EQ(Get().best().id(), 1);
  const v1::AskResponse first = Ask(1);
  EXPECT_EQ(SumOfSquares(first.candidates(0)), 4);
  TellAll(first);
  EXPECT_EQ(Finish().evaluations(), 8);
  EXPECT_EQ(History().size(), 10);
}

TEST_F(Asynchronous, ASmallSpaceIsExhaustedOnlyOnceEveryResultIsIn) {
  ASSERT_TRUE(Create("variables: [{name: n, integer: {min: 1, max: 6}}]\nasynchronous: true").ok());
  const v1::AskResponse some = Ask(4);
  Restart();
  const v1::AskResponse rest = Ask(4);
  EXPECT_EQ(rest.candidates_size(), 2);
  TellAll(rest);
  EXPECT_EQ(Get().state(), v1::STATE_RUNNING);
  TellAll(some);
  EXPECT_EQ(Get().stop_reason(), v1::STOP_REASON_EXHAUSTED);
  std::set<double> seen;
  for (const auto* asked : {&some, &rest}) {
    for (const v1::Candidate& one : asked->candidates()) seen.insert(SumOfSquares(one));
  }
  EXPECT_EQ(seen.size(), 6);
}

TEST_F(Asynchronous, TheFrontFollowsEachResultAndSurvivesACrash) {
  ASSERT_TRUE(Create(Sphere("asynchronous: true\nobjectives: [{name: a}, {name: b}]")).ok());
  Ask(3);
  for (const int id : {3, 1}) {
    v1::Result result;
    result.set_id(id);
    result.mutable_objectives()->insert({{"a", 1.0 * id}, {"b", -1.0 * id}});
    ASSERT_TRUE(Tell({result}).ok());
  }
  EXPECT_EQ(Get().front().size(), 2);
  Restart();
  const auto result = Call(&SessionManager::GetResult, About<v1::GetResultRequest>());
  ASSERT_EQ(result->front_size(), 2);
  EXPECT_EQ(result->front(0).id(), 1);
  EXPECT_EQ(result->front(1).id(), 3);
}

}  // namespace
}  // namespace genepool::harness
