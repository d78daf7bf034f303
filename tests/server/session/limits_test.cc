// The server's limits, and sessions that leave memory.

#include "absl/strings/str_cat.h"
#include "tests/server/session/harness.h"

namespace genepool::harness {
namespace {

constexpr absl::StatusCode kPastLimit = absl::StatusCode::kResourceExhausted;
constexpr int64_t kMebibyte = 1 << 20;

int64_t MemoryInUse(const Service& service) {
  return service.directory->capacity()->memory_in_use();
}

// It reserves about 13 MiB.
std::string WideSpec(absl::string_view more = "") {
  return absl::StrCat("variables: [{name: x, size: 100, real: {min: 0, max: 1}}]\n",
                      "algorithm: {de: {population: 1000}}\n", more);
}

absl::StatusOr<v1::AskResponse> TryAsk(Service& service, int count = 0) {
  return service.Call(&SessionManager::Ask, service.Asking(count));
}

v1::ListSessionsResponse ListAll(Service& service) {
  return service.Call(&SessionManager::ListSessions, v1::ListSessionsRequest()).value();
}

absl::Status DeleteIt(Service& service) {
  return service.Call(&SessionManager::DeleteSession, service.About<v1::DeleteSessionRequest>())
      .status();
}

// Returns the refusal that ends it.
absl::StatusOr<v1::AskResponse> WorkUntilRefused(Service& service) {
  for (int step = 0; step < 2000; ++step) {
    auto asked = TryAsk(service);
    if (!asked.ok()) return asked;
    std::vector<v1::Result> results;
    for (const int64_t id : IdsOf(*asked)) results.push_back(ResultOf(id, 1));
    EXPECT_EQ(service.Tell(results).value().accepted(), results.size());
  }
  return v1::AskResponse();
}

TEST(LimitsTest, SessionsAreCountedAndStoredOnesAreKept) {
  Service service({.sessions = 2});
  ASSERT_TRUE(service.Create(Sphere("name: a")).ok());
  ASSERT_TRUE(service.Create(Sphere("")).ok());
  EXPECT_THAT(service.Create(Sphere("name: b")), FailsWith(kPastLimit, "--max-sessions"));
  v1::CreateSessionRequest fresh = Service::Creation(Sphere(""));
  fresh.set_fresh(true);
  EXPECT_THAT(service.Create(fresh), FailsWith(kPastLimit, "--max-sessions"));
  EXPECT_EQ(service.Get().state(), v1::STATE_RUNNING);

  service.limits.sessions = 1;
  service.Restart();
  EXPECT_EQ(ListAll(service).sessions_size(), 2);
  EXPECT_TRUE(service.Create(Sphere("")).ok());
}

TEST(LimitsTest, OnlyAsksThatWaitTakeASlot) {
  Service service({.waiting = 1});
  ASSERT_TRUE(service.Create(Sphere("")).ok());
  const v1::AskResponse all = service.Ask();
  v1::AskRequest patient = service.Asking(1);
  patient.clear_wait();
  const auto first = service.Start(&SessionManager::Ask, patient);
  EXPECT_THAT(service.Call(&SessionManager::Ask, patient), FailsWith(kPastLimit, "--max-waiting"));
  EXPECT_TRUE(TryAsk(service).ok());
  EXPECT_EQ(service.Tell({ResultOf(all.candidates(0).id(), 1)}).value().accepted(), 1);

  first->cancel();
  service.scheduler.Run();
  EXPECT_THAT(service.Call(&SessionManager::Ask, patient),
              FailsWith(absl::StatusCode::kDeadlineExceeded, "still waiting"));
}

TEST(LimitsTest, ASpecThatCannotFitIsRefusedEvenWhenOnlyChecked) {
  Service service({.memory = 4 * kMebibyte});
  v1::CreateSessionRequest request = Service::Creation(WideSpec());
  for (const bool validate_only : {true, false}) {
    request.set_validate_only(validate_only);
    EXPECT_THAT(service.Create(request), FailsWith(kPastLimit, "4 MiB (--max-memory)"));
  }
  EXPECT_EQ(ListAll(service).sessions_size(), 0);
  EXPECT_EQ(MemoryInUse(service), 0);
}

TEST(LimitsTest, AStoredSessionThatNoLongerFitsCanBeListedReadAndDeleted) {
  Service service;
  ASSERT_TRUE(service.Create(WideSpec()).ok());
  ASSERT_TRUE(service.Tell({ResultOf(1, 1)}).ok());
  const auto restart_with = [&](int64_t mebibytes) {
    service.limits.memory = mebibytes * kMebibyte;
    service.Restart();
  };
  restart_with(6);
  EXPECT_THAT(TryAsk(service), FailsWith(kPastLimit, "--max-memory"));
  EXPECT_EQ(service.History().size(), 1);
  restart_with(1);
  EXPECT_EQ(ListAll(service).sessions(0).evaluations(), 1);
  restart_with(16);
  EXPECT_THAT(IdsOf(service.Ask(1)), testing::ElementsAre(2));
  restart_with(1);
  EXPECT_TRUE(DeleteIt(service).ok());
}

TEST(LimitsTest, ASessionThatGrowsStopsHandingOutCandidatesAndKeepsItsResults) {
  const std::string bits = "variables: [{name: b, size: 40, boolean: {}}]\n";
  for (const std::string& spec :
       {Sphere("algorithm: {random: {}}\ndurability: memory"), bits + "algorithm: {random: {}}",
        Sphere("algorithm: {cmaes: {population: 10}}")}) {
    SCOPED_TRACE(spec);
    Service service({.memory = kMebibyte});
    ASSERT_TRUE(service.Create(spec).ok());
    EXPECT_THAT(WorkUntilRefused(service), FailsWith(kPastLimit, "--max-memory"));
    EXPECT_GT(service.Get().evaluations(), 500);
    EXPECT_EQ(service.History().size(), service.Get().evaluations());
    EXPECT_TRUE(DeleteIt(service).ok());
    EXPECT_EQ(MemoryInUse(service), 0);
  }
}

TEST(LimitsTest, AsynchronousAsksCannotMakeCandidatesWithoutEnd) {
  Service service({.memory = 4 * kMebibyte});
  ASSERT_TRUE(service.Create(Sphere("asynchronous: true\nalgorithm: cmaes")).ok());
  const auto ask = [&] { return service.Start(&SessionManager::Ask, service.Asking(2000)); };
  const std::vector asks = {ask(), ask(), ask(), ask(), ask(), ask(), ask()};
  service.scheduler.Run();
  EXPECT_EQ(asks.front()->response.candidates_size(), 2000);
  EXPECT_EQ(asks.back()->status.value_or(absl::OkStatus()).code(), kPastLimit);
}

TEST(LimitsTest, AFailedAllocationFailsTheCallAndTheSessionGoesOn) {
  Service service;
  ASSERT_TRUE(service.Create(Sphere("")).ok());
  service.Ask();
  service.store.throwing = true;
  EXPECT_THAT(service.Tell({ResultOf(1, 1)}), FailsWith(kPastLimit, "out of memory"));
  service.store.throwing = false;
  EXPECT_EQ(service.Get().evaluations(), 0);
  EXPECT_EQ(service.Tell({ResultOf(1, 1)}).value().accepted(), 1);
}

TEST(IdleTest, LeavingMemoryDoesNotChangeTheHistory) {
  const std::string spec = Sphere("algorithm: {de: {population: 8}}\nstop: {evaluations: 200}");
  Service steady;
  ASSERT_TRUE(steady.Create(spec).ok());
  steady.Finish();

  Service idle;
  ASSERT_TRUE(idle.Create(spec).ok());
  while (idle.Step() > 0) {
    idle.scheduler.Run(absl::Minutes(4));
    EXPECT_GT(MemoryInUse(idle), 0);
    idle.scheduler.Run(absl::Minutes(2));
    EXPECT_EQ(MemoryInUse(idle), 0);
  }
  EXPECT_EQ(idle.History(), steady.History());
}

TEST(IdleTest, TheTimeLimitCountsAndFiresWhileItIsAway) {
  Service service;
  ASSERT_TRUE(service.Create(Sphere("stop: {time: 1h}")).ok());
  service.scheduler.Run(absl::Minutes(20));
  EXPECT_EQ(FromProto(ListAll(service).sessions(0).run_time()), absl::Minutes(20));
  EXPECT_EQ(MemoryInUse(service), 0);
  service.scheduler.Run(absl::Hours(3));
  EXPECT_EQ(MemoryInUse(service), 0);
  service.Restart();
  EXPECT_EQ(service.Get().stop_reason(), v1::STOP_REASON_TIME);
  EXPECT_EQ(FromProto(service.Get().run_time()), absl::Hours(1));
}

TEST(IdleTest, LeasesExpireAndCostAttemptsAtTheirTime) {
  Service service;
  ASSERT_TRUE(service.Create(Sphere("workers: {lease: 1h, attempts: 2}")).ok());
  for (int attempt = 0; attempt < 2; ++attempt) {
    EXPECT_THAT(IdsOf(service.Ask(1)), testing::ElementsAre(1));
    service.scheduler.Run(absl::Minutes(59));
    EXPECT_EQ(ListAll(service).sessions(0).candidates_out(), 1);
    service.scheduler.Run(absl::Minutes(1));
    EXPECT_EQ(MemoryInUse(service), 0);
    EXPECT_EQ(service.Get().failed(), attempt);
  }
}

TEST(IdleTest, AReleasedLeaseStaysOverAndAWaiterKeepsTheSession) {
  Service service;
  ASSERT_TRUE(service.Create(Sphere("")).ok());
  auto release = service.About<v1::ReleaseLeaseRequest>();
  release.add_lease_ids(service.Ask(1, "mine").lease_id());
  ASSERT_TRUE(service.Call(&SessionManager::ReleaseLease, release).ok());
  service.scheduler.Run(absl::Hours(1));
  EXPECT_EQ(MemoryInUse(service), 0);
  EXPECT_EQ(service.Ask(1, "mine").candidates_size(), 0);

  ASSERT_TRUE(service.SetState(v1::STATE_PAUSED).ok());
  v1::AskRequest patient = service.Asking(1);
  patient.clear_wait();
  const auto waiter = service.Start(&SessionManager::Ask, patient);
  service.scheduler.Run(absl::Hours(1));
  EXPECT_GT(MemoryInUse(service), 0);
  ASSERT_TRUE(service.SetState(v1::STATE_RUNNING).ok());
  EXPECT_EQ(waiter->response.candidates_size(), 1);
}

TEST(IdleTest, ListingKeepsNothingLoadedAndDoesNotProlongLeases) {
  Service service;
  ASSERT_TRUE(service.Create(Sphere("workers: {lease: 1h}")).ok());
  service.Ask(1);
  service.Restart();
  for (int minutes = 0; minutes <= 80; minutes += 20) {
    EXPECT_EQ(ListAll(service).sessions(0).candidates_out(), minutes < 60 ? 1 : 0);
    EXPECT_EQ(MemoryInUse(service), 0);
    service.scheduler.Run(absl::Minutes(20));
  }
}

TEST(IdleTest, IdleSessionsMakeRoomButThoseWithWorkersDoNot) {
  Service service({.memory = 16 * kMebibyte});
  ASSERT_TRUE(service.Create(WideSpec("name: a")).ok());
  ASSERT_TRUE(service.Create(WideSpec()).ok());
  service.Ask(1);
  EXPECT_THAT(service.Create(WideSpec("name: b")), FailsWith(kPastLimit, "other sessions"));
  ASSERT_TRUE(service.Tell({ResultOf(1, 1)}).ok());
  EXPECT_TRUE(service.Create(WideSpec("name: b")).ok());
  EXPECT_EQ(ListAll(service).sessions(2).evaluations(), 1);
}

}  // namespace
}  // namespace genepool::harness
