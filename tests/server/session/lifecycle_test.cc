#include <future>
#include <latch>

#include "server/journal/journal.h"
#include "server/runtime/thread_pool.h"
#include "tests/server/session/harness.h"

namespace genepool::harness {
namespace {

class Lifecycle : public ::testing::Test, public Service {
 protected:
  std::vector<std::string> Names() {
    std::vector<std::string> names;
    v1::ListSessionsRequest request;
    request.set_page_size(1);
    do {
      const auto page = Call(&SessionManager::ListSessions, request).value();
      for (const v1::Session& session : page.sessions()) names.push_back(session.name());
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());
    return names;
  }
  void Overwrite(RecordKind kind, int64_t position, const std::string& data) {
    ASSERT_TRUE(store.Commit({{PutRecord{{1, static_cast<int>(kind)}, {position, data}}}}).ok());
    Restart();
  }
};

TEST_F(Lifecycle, TheSameSpecReturnsTheSessionAndAnotherIsRefused) {
  const std::string first = Create(Sphere(""))->uid();
  EXPECT_EQ(Create(Sphere(""))->uid(), first);
  EXPECT_EQ(Create(kSphere)->seed(), 7);
  EXPECT_THAT(Create(std::string(kSphere) + "seed: 8"),
              FailsWith(absl::StatusCode::kAlreadyExists, "differs in seed"));
  EXPECT_THAT(
      Create("variables: [{name: x, real: {min: -5, max: 5}}, {name: y, real: {min: -5, max: 6}}]"),
      FailsWith(absl::StatusCode::kAlreadyExists, "variables[1].real.max"));
}

TEST_F(Lifecycle, ABadSpecNamesItsLineAndCreatesNothing) {
  EXPECT_THAT(Create("seed: 1\nvariables:\n  - {name: r, real: {min: 0, max: 1, log: true}}\n"),
              FailsWith(absl::StatusCode::kInvalidArgument,
                        "s.yaml:3: variables[0].real.min is 0, but a log scale needs min > 0"));
  v1::CreateSessionRequest trial = Creation(kSphere);
  trial.set_validate_only(true);
  EXPECT_EQ(Create(trial)->spec().objectives(0).name(), "objective");
  store.failing = true;
  EXPECT_FALSE(Create(kSphere).ok());
  EXPECT_TRUE(Names().empty());
}

TEST_F(Lifecycle, FreshKeepsTheOldSessionOnceHoweverOftenItIsRetried) {
  ASSERT_TRUE(Create(kSphere).ok());
  Step();
  v1::CreateSessionRequest request = Creation(kSphere);
  request.set_fresh(true);
  request.set_request_id("once");
  EXPECT_EQ(Create(request)->predecessor(), "s.old1");
  Restart();
  EXPECT_EQ(Create(request)->evaluations(), 0);
  EXPECT_THAT(Names(), ::testing::ElementsAre("s", "s.old1"));
}

TEST_F(Lifecycle, CarryingOnUnderTheSameNameIsAllOrNothingWhereverTheServerEnds) {
  ASSERT_TRUE(Create(Sphere("algorithm: random")).ok());
  const int results = Step();
  uid.clear();
  v1::CreateSessionRequest request = Creation(Sphere("start_from: s"));
  request.set_fresh(true);
  int commits = 0;
  for (store.commits_left = 0; !Create(request).ok(); store.commits_left = ++commits) {
    store.failing = false;
    store.CutPower();
    Restart();
    ASSERT_THAT(Names(), ::testing::ElementsAre("s")) << commits;
    ASSERT_EQ(Get().evaluations(), results);
    ASSERT_EQ(Get().state(), v1::STATE_RUNNING);
  }
  EXPECT_GE(commits, 3);
  store.failing = false;
  store.commits_left = -1;
  Restart();
  EXPECT_EQ(Get().known(), results);
  ASSERT_TRUE(Call(&SessionManager::DeleteSession, About<v1::DeleteSessionRequest>()).ok());
  Restart();
  EXPECT_THAT(Names(), ::testing::ElementsAre("s.old1"));
}

TEST_F(Lifecycle, AResultForADeletedSessionNeverReachesItsSuccessor) {
  ASSERT_TRUE(Create(kSphere).ok());
  Ask();
  const v1::TellRequest late = Telling({ResultOf(1, 0)});
  v1::AskRequest patient = About<v1::AskRequest>();
  const auto waiting = Start(&SessionManager::Ask, patient);
  ASSERT_TRUE(Call(&SessionManager::DeleteSession, About<v1::DeleteSessionRequest>()).ok());
  EXPECT_TRUE(absl::IsNotFound(waiting->status.value()));
  EXPECT_TRUE(store.ListSessions()->empty());
  ASSERT_TRUE(Create(kSphere).ok());
  EXPECT_THAT(Call(&SessionManager::Tell, late), FailsWith(absl::StatusCode::kNotFound, "uid"));
}

TEST_F(Lifecycle, AMemorySessionHasAHistoryAndTouchesNoDisk) {
  store.failing = true;
  ASSERT_TRUE(Create(Sphere("durability: memory\nstop: {evaluations: 90}")).ok());
  Finish();
  EXPECT_EQ(History().size(), 90);
  Restart();
  EXPECT_TRUE(Names().empty());
}

TEST_F(Lifecycle, AnUnusableCheckpointIsRebuiltFromTheHistory) {
  const std::string spec = Sphere("algorithm: {ga: {population: 6}}\nstop: {evaluations: 300}");
  ASSERT_TRUE(Create(spec).ok());
  for (int i = 0; i < 25; ++i) Step();
  ASSERT_EQ(store.Read({1, static_cast<int>(RecordKind::kCheckpoint)}, 0, 0, 1)->size(), 1);
  Overwrite(RecordKind::kCheckpoint, 0, "");
  Finish();
  Service straight;
  ASSERT_TRUE(straight.Create(spec).ok());
  straight.Finish();
  EXPECT_EQ(History(), straight.History());
}

TEST_F(Lifecycle, ADamagedSessionIsListedAndCanBeDeleted) {
  ASSERT_TRUE(Create(kSphere).ok());
  Overwrite(RecordKind::kCandidates, 1, "junk");
  EXPECT_THAT(Call(&SessionManager::Ask, Asking()),
              FailsWith(absl::StatusCode::kDataLoss, "damaged"));
  EXPECT_THAT(Names(), ::testing::ElementsAre("s"));
  EXPECT_TRUE(Call(&SessionManager::DeleteSession, About<v1::DeleteSessionRequest>()).ok());
}

TEST_F(Lifecycle, AStoredChoiceThatDoesNotExistIsDamage) {
  ASSERT_TRUE(Create("variables: [{name: c, categorical: {choices: [a, b]}}]").ok());
  storage::Candidates record;
  record.add_rows(0);
  const double choice = 2;
  record.set_values(&choice, sizeof(choice));
  Overwrite(RecordKind::kCandidates, 1, record.SerializeAsString());
  EXPECT_THAT(Call(&SessionManager::Ask, Asking()),
              FailsWith(absl::StatusCode::kDataLoss, "an impossible value"));
}

TEST_F(Lifecycle, WatchingSendsEveryGenerationOnceAndEnds) {
  ASSERT_TRUE(Create(Sphere("stop: {generations: 5}")).ok());
  Step();
  const auto request = About<v1::WatchSessionRequest>();
  WatchCursor cursor;
  std::vector<int64_t> seen;
  while (!cursor.over) {
    v1::WatchSessionResponse message;
    bool arrived = false;
    manager->Watch(request, cursor, message,
                   [&](const absl::Status& status) { arrived = status.ok(); });
    Step();
    Step();
    scheduler.Run(absl::Seconds(1));
    ASSERT_TRUE(arrived);
    for (const v1::GenerationStats& stats : message.generations())
      seen.push_back(stats.generation());
  }
  EXPECT_THAT(seen, ::testing::ElementsAre(0, 1, 2, 3, 4, 5));
}

TEST_F(Lifecycle, ThePopulationIsPagedAndShowsItsChromosomes) {
  ASSERT_TRUE(
      Create(Sphere("algorithm: {ga: {population: 6, encoding: {binary: {bits: 4}}}}")).ok());
  Step();
  auto request = About<v1::GetPopulationRequest>();
  request.set_page_size(4);
  const auto first = Call(&SessionManager::GetPopulation, request).value();
  ASSERT_EQ(first.members_size(), 4);
  const v1::Member& member = first.members(0);
  ASSERT_THAT(member.chromosome(), ::testing::MatchesRegex("[01]{4} [01]{4}"));
  EXPECT_DOUBLE_EQ(member.evaluation().params().at("x").real(),
                   -5 + 10.0 * std::stoi(member.chromosome().substr(0, 4), nullptr, 2) / 15);
  request.set_page_token(first.next_page_token());
  EXPECT_EQ(Call(&SessionManager::GetPopulation, request)->members_size(), 2);
  Step();
  EXPECT_TRUE(absl::IsAborted(Call(&SessionManager::GetPopulation, request).status()));
}

TEST_F(Lifecycle, AFitnessThatIsNoWeightIsReported) {
  ASSERT_TRUE(Create(Sphere("objectives: [{name: objective, goal: maximize}]\n"
                            "algorithm: {ga: {selection: {roulette: {fitness: raw}}}}"))
                  .ok());
  Step([](const v1::Candidate& candidate) { return -SumOfSquares(candidate); });
  EXPECT_THAT(Get().warnings(), ::testing::ElementsAre(::testing::HasSubstr("negative")));
}

TEST(ThreadPoolTest, ABlockedTaskHoldsUpNoOtherAndTimersFire) {
  constexpr int kTasks = 8;
  std::latch all_running(kTasks + 1);
  ThreadPool pool;
  for (int i = 0; i < kTasks; ++i) pool.Post([&] { all_running.arrive_and_wait(); });
  const absl::Time due = pool.Now() + absl::Milliseconds(5);
  std::promise<absl::Time> fired;
  pool.PostAt(due, [&] { fired.set_value(pool.Now()); });
  EXPECT_GE(fired.get_future().get(), due);
  all_running.arrive_and_wait();
  pool.Stop();
}

}  // namespace
}  // namespace genepool::harness
