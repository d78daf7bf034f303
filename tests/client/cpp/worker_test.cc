#include "genepool/worker.h"

#include <atomic>
#include <mutex>
#include <set>
#include <stdexcept>
#include <stop_token>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "client/cpp/workload.h"
#include "genepool/session_client.h"
#include "tests/client/cpp/server_fixture.h"

namespace genepool {
namespace {

using WorkerTest = ServerFixture;
using Answer = absl::StatusOr<v1::Result>;

Answer AwaitStop(const JobContext& job) {
  EXPECT_TRUE(Eventually([&] { return job.stop.stop_requested(); }));
  return absl::CancelledError();
}

TEST_F(WorkerTest, EvaluatesEachCandidateOnceThoughTheServerIsKilled) {
  const v1::Session session = Create();
  std::mutex mutex;
  std::multiset<int64_t> ids;
  const auto evaluate = [&](const v1::Candidate& candidate, const JobContext&) {
    if (candidate.id() == 15) KillServer();
    const std::lock_guard lock(mutex);
    ids.insert(candidate.id());
    return Square(candidate);
  };
  ASSERT_EQ(Work(client(), session, evaluate), absl::OkStatus());
  EXPECT_EQ(ids.size(), 30);
  EXPECT_EQ(ids.count(15), 1);
  EXPECT_EQ(Refreshed(session).evaluations(), 30);
}

TEST_F(WorkerTest, StopsAtCutoffsAndSignsItsResults) {
  const v1::Session session = Create("stop: {evaluations: 30}\nearly_stopping: {steps: 3}");
  const auto evaluate = [&](const v1::Candidate& candidate, const JobContext&) {
    v1::Result result;
    do {
      result.add_curve(Square(candidate).objectives().at("objective"));
    } while (result.curve_size() < 3 && !MissesCutoff(session.spec(), candidate, result.curve()));
    return result;
  };
  EXPECT_TRUE(absl::IsInvalidArgument(Work(client(), session, evaluate, {.name = "\xFF"})));
  ASSERT_EQ(Work(client(), session, evaluate, {.name = "node3"}), absl::OkStatus());
  auto request = RequestFor<v1::ListEvaluationsRequest>(session);
  request.set_metadata(true);
  const v1::ListEvaluationsResponse history = client().ListEvaluations(request).value();
  std::set<int> stops;
  for (const v1::Evaluation& evaluation : history.evaluations()) {
    stops.insert(evaluation.stopped_at());
    EXPECT_EQ(evaluation.worker(), "node3");
  }
  EXPECT_EQ(stops, std::set({0, 1}));
}

TEST_F(WorkerTest, APackedTellTakesMetrics) {
  const SessionClient search(client(), Create("metrics: [{name: minutes}]"));
  const PackedBatch batch = search.AskPacked({.count = 2}).value();
  ASSERT_TRUE(search.TellPacked(batch.ids, std::vector{2.0, 1.0}, std::vector{7.0, 8.0}).ok());
  EXPECT_EQ(search.Get()->best().metrics().at("minutes"), 8);
}

TEST_F(WorkerTest, HearsOnceThatBatchesAreTooSmallAndSoDoesARound) {
  const v1::Session session = Create("stop: {evaluations: 50}");
  const SessionClient search(client(), session);
  const NamedBatch batch = search.Ask({.round = 12}).value();
  EXPECT_TRUE(batch.advice.starts_with("The round has 10 of 12")) << batch.advice;
  for (const v1::Candidate& one : batch.candidates) ASSERT_TRUE(search.Tell({{Square(one)}}).ok());

  std::vector<std::string> heard;
  const auto evaluate = [](const v1::Candidate& one, const JobContext&) { return Square(one); };
  const auto advise = [&](const std::string& advice) { heard.push_back(advice); };
  ASSERT_EQ(Work(client(), session, evaluate, {.jobs = 12, .advise = advise}), absl::OkStatus());
  ASSERT_EQ(heard.size(), 1);
  EXPECT_TRUE(heard[0].starts_with("There are 12 workers")) << heard[0];
}

TEST_F(WorkerTest, HoldsOneCandidateAJobAndReleasesThemWhenStopped) {
  const v1::Session session = Create();
  std::stop_source stop;
  std::atomic<int> started = 0;
  const auto evaluate = [&](const v1::Candidate&, const JobContext& job) {
    if (++started == 3) {
      EXPECT_EQ(Refreshed(session).candidates_out(), 3);
      stop.request_stop();
    }
    return AwaitStop(job);
  };
  EXPECT_TRUE(
      absl::IsCancelled(Work(client(), session, evaluate, {.jobs = 3, .stop = stop.get_token()})));
  EXPECT_EQ(Refreshed(session).candidates_out(), 0);
  EXPECT_EQ(Refreshed(session).evaluations(), 0);
}

TEST_F(WorkerTest, TellsAResultThatIsReadyWhenStopped) {
  const v1::Session session = Create();
  std::stop_source stop;
  const auto evaluate = [&](const v1::Candidate& candidate, const JobContext&) {
    stop.request_stop();
    return Square(candidate);
  };
  EXPECT_TRUE(absl::IsCancelled(Work(client(), session, evaluate, {.stop = stop.get_token()})));
  EXPECT_EQ(Refreshed(session).evaluations(), 1);
}

TEST_F(WorkerTest, TakesQuickCandidatesInChunksAndLosesNoResultWhenStopped) {
  const v1::Session session = Create("stop: {evaluations: 100000}");
  std::stop_source stop;
  int64_t evaluated = 0;
  const auto evaluate = [&](const v1::Candidate& candidate, const JobContext&) {
    if (++evaluated % 7 == 0 && Refreshed(session).candidates_out() > 1) stop.request_stop();
    return Square(candidate);
  };
  EXPECT_TRUE(absl::IsCancelled(Work(client(), session, evaluate, {.stop = stop.get_token()})));
  EXPECT_EQ(Refreshed(session).evaluations(), evaluated);
  EXPECT_EQ(Refreshed(session).candidates_out(), 0);
}

TEST_F(WorkerTest, EvaluatesEachCandidateOnceThoughSomeAreSlow) {
  std::atomic<int> evaluated = 0;
  const auto evaluate = [&](const v1::Candidate& candidate, const JobContext&) {
    if (++evaluated % 100 == 0) absl::SleepFor(2 * Workload::kChunk);
    return Square(candidate);
  };
  for (const int jobs : {1, 3}) {
    evaluated = 0;
    const v1::Session own = Create(absl::StrCat("stop: {evaluations: ", 400 * jobs, "}"));
    EXPECT_EQ(Work(client(), own, evaluate, {.jobs = jobs}), absl::OkStatus());
    EXPECT_EQ(evaluated, jobs == 1 ? 400 : 800);  // The second run extends the first.
  }
}

TEST(WorkloadTest, GivesBackWhatItHasNotStartedOnceAnEvaluationIsSlow) {
  Workload workload(1);
  const auto add = [&](const std::string& lease, int count) {
    v1::AskResponse offer;
    for (int i = 0; i < count; ++i) offer.add_candidates();
    workload.Add(lease, offer);
  };
  EXPECT_EQ(workload.Wanted(), 1);
  for (int i = 0; i < 80; ++i) {
    add("quick", 1);
    ASSERT_TRUE(workload.Start());
    workload.Finish({.lease_id = "quick"}, absl::Milliseconds(1));
    EXPECT_EQ(workload.Settle(workload.TakeResults()).used_up.size(), 1);
  }
  EXPECT_EQ(workload.Wanted(), 50);
  add("chunk", 50);
  ASSERT_TRUE(workload.Start());
  workload.Finish({.lease_id = "chunk"}, absl::Hours(1));
  EXPECT_FALSE(workload.Start());
  const auto results = workload.TakeResults();
  EXPECT_FALSE(workload.MayAsk());
  EXPECT_EQ(workload.Settle(results).to_release.size(), 1);
  EXPECT_TRUE(workload.empty());
  EXPECT_EQ(workload.Wanted(), 1);
}

TEST_F(WorkerTest, RenewsTheLeaseOfALongEvaluation) {
  const v1::Session session = Create("stop: {evaluations: 1}");
  const absl::Duration lease = absl::Seconds(2);
  const auto evaluate = [&](const v1::Candidate& candidate, const JobContext&) {
    EXPECT_TRUE(SessionClient(client(), session).Ask({.wait = 1.5 * lease})->empty());
    return Square(candidate);
  };
  EXPECT_EQ(Work(client(), session, evaluate, {.lease = lease}), absl::OkStatus());
}

TEST_F(WorkerTest, AnErrorEndsTheWorkerAndFailsNothing) {
  const v1::Session session = Create();
  const auto evaluate = [](const v1::Candidate&, const JobContext&) -> Answer {
    return absl::FailedPreconditionError("no simulator");
  };
  EXPECT_EQ(Work(client(), session, evaluate, {.jobs = 4}).message(), "no simulator");
  EXPECT_EQ(Refreshed(session).evaluations(), 0);
  EXPECT_EQ(Refreshed(session).candidates_out(), 0);
}

TEST_F(WorkerTest, AnExceptionFailsItsCandidate) {
  const v1::Session session = Create();
  const auto evaluate = [](const v1::Candidate& candidate, const JobContext&) {
    if (candidate.id() == 2) throw std::runtime_error("diverged");
    return Square(candidate);
  };
  EXPECT_EQ(Work(client(), session, evaluate, {.jobs = 16}), absl::OkStatus());
  EXPECT_EQ(Refreshed(session).evaluations(), 30);
  EXPECT_EQ(Refreshed(session).failed(), 1);
}

TEST_F(WorkerTest, DeletingTheSessionEndsEvaluations) {
  const v1::Session session = Create();
  const auto evaluate = [&](const v1::Candidate&, const JobContext& job) {
    EXPECT_TRUE(client().DeleteSession(RequestFor<v1::DeleteSessionRequest>(session)).ok());
    return AwaitStop(job);
  };
  EXPECT_TRUE(
      absl::IsNotFound(Work(client(), session, evaluate, {.lease = absl::Milliseconds(600)})));
}

}  // namespace
}  // namespace genepool
