// Commit, then propose: what a session does while its algorithm takes its time.

#include "tests/core/hooked_algorithm.h"
#include "tests/server/session/harness.h"

namespace genepool::harness {
namespace {

class SlowProposal : public ::testing::Test, public Service {
 protected:
  void Make(const std::string& more) {
    make_algorithm = hooks_.Maker();
    Restart();
    scheduler.HoldBackground();
    ASSERT_TRUE(Create(Sphere("algorithm: {random: {population: 4}}\n" + more)).ok());
  }
  static std::vector<v1::Result> ResultsOf(const v1::AskResponse& asked) {
    std::vector<v1::Result> results;
    for (const auto& one : asked.candidates())
      results.push_back(ResultOf(one.id(), SumOfSquares(one)));
    return results;
  }
  auto StartAsk(int count = 0) {
    const auto call = Start(&SessionManager::Ask, Asking(count));
    scheduler.Run();
    return call;
  }

  AlgorithmHooks hooks_{.slow = true};
};

TEST_F(SlowProposal, ATellIsAcknowledgedAndOnDiskAndEveryReadAnswers) {
  Make("");
  const v1::AskResponse asked = Ask();
  EXPECT_EQ(Tell(ResultsOf(asked))->accepted(), 4);

  EXPECT_EQ(Get().evaluations(), 4);
  EXPECT_EQ(
      Call(&SessionManager::ListSessions, v1::ListSessionsRequest())->sessions(0).evaluations(), 4);
  EXPECT_EQ(History().size(), 4);
  EXPECT_EQ(Call(&SessionManager::GetPopulation, About<v1::GetPopulationRequest>())->members_size(),
            4);
  EXPECT_EQ(Call(&SessionManager::GetOverview, About<v1::GetOverviewRequest>())->generations_size(),
            1);
  auto renewal = About<v1::RenewLeaseRequest>();
  renewal.add_lease_ids(asked.lease_id());
  EXPECT_EQ(Call(&SessionManager::RenewLease, renewal)->state(), v1::STATE_RUNNING);
  EXPECT_THAT(Tell(ResultsOf(asked))->outcomes(), ::testing::Each(v1::OUTCOME_DUPLICATE));

  store.CutPower();
  Restart();
  EXPECT_EQ(Get().evaluations(), 4);
}

TEST_F(SlowProposal, AnAskThatWillNotWaitForWorkersStillGetsIt) {
  Make("");
  v1::TellRequest tell = Telling(ResultsOf(Ask()));
  *tell.mutable_next() = Asking(3);
  const auto told = Start(&SessionManager::Tell, tell);
  const auto other = StartAsk();
  scheduler.Run(absl::Hours(1));
  EXPECT_FALSE(told->status || other->status);
  EXPECT_EQ(Get().evaluations(), 4);

  EXPECT_EQ(scheduler.FinishBackground(), 1);
  EXPECT_THAT(IdsOf(told->response.next()), ::testing::ElementsAre(5, 6, 7));
  EXPECT_THAT(IdsOf(other->response), ::testing::ElementsAre(8));
}

TEST_F(SlowProposal, TheSessionCanBePausedStoppedAndDeletedMeanwhile) {
  Make("");
  Step();
  const auto waiting = StartAsk();
  EXPECT_EQ(SetState(v1::STATE_PAUSED)->state(), v1::STATE_PAUSED);
  EXPECT_EQ(waiting->response.state(), v1::STATE_PAUSED);
  EXPECT_EQ(SetState(v1::STATE_FINISHED)->stop_reason(), v1::STOP_REASON_STOPPED);
  scheduler.FinishBackground();
  ASSERT_TRUE(SetState(v1::STATE_RUNNING).ok());
  EXPECT_EQ(Step(), 4);
  EXPECT_TRUE(Call(&SessionManager::DeleteSession, About<v1::DeleteSessionRequest>()).ok());
  EXPECT_EQ(scheduler.FinishBackground(), 1);
  EXPECT_TRUE(store.ListSessions()->empty());
}

TEST_F(SlowProposal, AsynchronousResultsAndRenewalsAreTakenMeanwhileAndATargetEndsIt) {
  Make("asynchronous: true\nstop: {target: -1}\nworkers: {lease: 10s}");
  const auto first = StartAsk(3);
  scheduler.FinishBackground();
  ASSERT_EQ(first->response.candidates_size(), 3);
  const auto waiting = StartAsk(1);
  auto renewal = About<v1::RenewLeaseRequest>();
  renewal.add_lease_ids(first->response.lease_id());
  for (int i = 0; i < 3; ++i) {
    scheduler.Run(absl::Seconds(8));
    EXPECT_TRUE(Call(&SessionManager::RenewLease, renewal)->ended_lease_ids().empty());
  }
  EXPECT_EQ(Tell({ResultOf(2, 5)})->accepted(), 1);
  EXPECT_EQ(Get().best().id(), 2);
  EXPECT_FALSE(waiting->status);
  EXPECT_EQ(Tell({ResultOf(3, -2)})->accepted(), 1);
  EXPECT_EQ(waiting->response.state(), v1::STATE_FINISHED);
}

TEST_F(SlowProposal, AnAsynchronousFrontAndGenerationKeepUpEvenAcrossACrash) {
  Make("asynchronous: true\nobjectives: [{name: a}, {name: b}]");
  StartAsk(4);
  scheduler.FinishBackground();
  StartAsk(1);
  for (int id = 1; id <= 4; ++id) {
    v1::Result result;
    result.set_id(id);
    result.mutable_objectives()->insert({{"a", 1.0 * id}, {"b", -1.0 * id}});
    ASSERT_TRUE(Tell({result}).ok());
    EXPECT_EQ(Get().front().size(), id);
  }
  Restart();
  EXPECT_EQ(Get().front().size(), 4);
  EXPECT_EQ(Call(&SessionManager::GetOverview, About<v1::GetOverviewRequest>())->generations_size(),
            1);
  EXPECT_TRUE(store.Read({1, static_cast<int>(RecordKind::kOpenBatch)}, 0, 9, 9)->empty());
}

TEST_F(SlowProposal, OneThatThrowsFailsTheAsksAndLosesNothing) {
  Make("");
  Step();
  const auto waiting = StartAsk();
  hooks_.before_propose = [](const Batch& /*batch*/) { throw std::bad_alloc(); };
  scheduler.FinishBackground();
  EXPECT_TRUE(absl::IsResourceExhausted(waiting->status.value()));
  hooks_.before_propose = nullptr;
  const auto again = StartAsk();
  scheduler.FinishBackground();
  EXPECT_THAT(IdsOf(again->response), ::testing::ElementsAre(5, 6, 7, 8));
}

}  // namespace
}  // namespace genepool::harness
