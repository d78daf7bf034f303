// The sessions on real threads and a real store, for ThreadSanitizer to watch.

#include <gtest/gtest.h>

#include <atomic>
#include <future>
#include <latch>
#include <thread>

#include "server/runtime/directory.h"
#include "server/runtime/thread_pool.h"
#include "server/service/session_manager.h"
#include "server/store/sqlite_store.h"
#include "tests/core/hooked_algorithm.h"
#include "tests/server/scratch_folder.h"

// ThreadSanitizer cannot see the spin lock inside this library, which is not instrumented.
// NOLINTNEXTLINE(bugprone-reserved-identifier, readability-identifier-naming)
extern "C" const char* __tsan_default_suppressions() {
  return "race:libabsl_random_internal_pool_urbg.so\n";
}

namespace genepool {
namespace {

class SessionThreads : public testing::Test {
 protected:
  SessionThreads() { Start(); }
  ~SessionThreads() override { pool_->Stop(); }

  void Start() {
    if (pool_) pool_->Stop();
    directory_.reset();
    pool_ = std::make_unique<ThreadPool>();
    directory_ = std::make_unique<Directory>(*store_, *pool_, ServerLimits(), hooks_.Maker());
    manager_ = std::make_unique<SessionManager>(*directory_);
    EXPECT_TRUE(directory_->TakeOver([] { return true; }).ok());
  }

  // Waits for the answer. With `cancel` it gives up at once, which races with the answer.
  template <typename Result, typename Request, typename Response>
  absl::StatusOr<Response> Call(Result (SessionManager::*method)(const Request&, Response&,
                                                                 SessionManager::Done),
                                const Request& request, bool cancel = false) {
    Response response;
    const auto answer = std::make_shared<std::promise<absl::StatusCode>>();
    const auto done = [answer](const absl::Status& status) { answer->set_value(status.code()); };
    if constexpr (std::is_void_v<Result>) {
      (*manager_.*method)(request, response, done);
    } else if (const auto give_up = (*manager_.*method)(request, response, done); cancel) {
      give_up();
    }
    const absl::StatusCode code = answer->get_future().get();
    if (code != absl::StatusCode::kOk) return absl::Status(code, "");
    return response;
  }

  template <typename Request>
  static Request About(const std::string& name) {
    Request request;
    request.set_session(name);
    return request;
  }

  absl::Status Create(const std::string& name, const std::string& more) {
    v1::CreateSessionRequest request;
    request.set_name(name);
    // A noisy search never stalls, however soon it converges.
    request.mutable_text()->set_content(
        "variables: [{name: x, real: {min: -5, max: 5}}]\nalgorithm: {de: {population: 6}}\n"
        "noisy: true\n" +
        more);
    return Call(&SessionManager::CreateSession, request).status();
  }

  // Works until the session ends or a call fails. Returns how many results were accepted.
  int Work(const std::string& name) {
    int accepted = 0;
    for (int round = 0;; ++round) {
      auto ask = About<v1::AskRequest>(name);
      ask.set_count(1);
      const auto asked = Call(&SessionManager::Ask, ask, /*cancel=*/round % 3 == 2);
      if (absl::IsCancelled(asked.status())) continue;
      if (!asked.ok() || (asked->state() != v1::STATE_RUNNING && asked->candidates().empty())) {
        return accepted;
      }
      auto tell = About<v1::TellRequest>(name);
      tell.set_uid(asked->uid());
      for (const v1::Candidate& candidate : asked->candidates()) {
        v1::Result& result = *tell.add_results();
        result.set_id(candidate.id());
        (*result.mutable_objectives())["objective"] = candidate.params().at("x").real();
      }
      const auto told = Call(&SessionManager::Tell, tell);
      if (!told.ok()) return accepted;
      accepted += told->accepted();
      told_ += told->accepted();
      told_.notify_all();
    }
  }

  void AwaitResults(int count) {
    for (int seen = told_; seen < count; seen = told_) told_.wait(seen);
  }

  // Reads in every way, for as long as the session runs and the server answers.
  void Observe(const std::string& name) {
    for (WatchCursor cursor; !cursor.over;) {
      Call(&SessionManager::ListSessions, {}).IgnoreError();
      Call(&SessionManager::GetPopulation, About<v1::GetPopulationRequest>(name)).IgnoreError();
      Call(&SessionManager::ListEvaluations, About<v1::ListEvaluationsRequest>(name)).IgnoreError();
      const auto request = About<v1::WatchSessionRequest>(name);
      v1::WatchSessionResponse news;
      const auto answer = std::make_shared<std::promise<bool>>();
      manager_->Watch(request, cursor, news,
                      [answer](const absl::Status& status) { answer->set_value(status.ok()); });
      if (!answer->get_future().get()) return;
    }
  }

  int64_t Evaluations(const std::string& name) {
    return Call(&SessionManager::GetSession, About<v1::GetSessionRequest>(name))
        .value()
        .evaluations();
  }

  ScratchFolder folder_;
  std::unique_ptr<Store> store_ = OpenSqliteStore(folder_ / "store.db").value();
  AlgorithmHooks hooks_;
  std::unique_ptr<ThreadPool> pool_;
  std::unique_ptr<Directory> directory_;
  std::unique_ptr<SessionManager> manager_;
  std::atomic<int> told_ = 0;
};

TEST_F(SessionThreads, ManyWorkersOfSeveralSessionsSpendEachBudgetExactly) {
  std::vector<std::jthread> threads;
  for (const std::string durability : {"disk", "memory"}) {
    for (const std::string& name : {durability + "1", durability + "2"}) {
      const std::string spec = "stop: {evaluations: 60}\ndurability: " + durability;
      for (int worker = 0; worker < 4; ++worker) {
        threads.emplace_back([this, name, spec, worker] {
          EXPECT_TRUE(Create(name, spec).ok());
          if (worker == 0) return Observe(name);
          Work(name);
        });
      }
    }
  }
  threads.clear();
  EXPECT_EQ(told_, 4 * 60);
  for (const char* name : {"disk1", "disk2", "memory1", "memory2"}) {
    EXPECT_EQ(Evaluations(name), 60);
  }
}

TEST_F(SessionThreads, SlowProposalsRunBesideTellsAndReads) {
  hooks_.slow = true;
  std::vector<std::jthread> threads;
  for (const std::string mode : {"false", "true"}) {
    ASSERT_TRUE(Create(mode, "stop: {evaluations: 120}\nasynchronous: " + mode).ok());
    threads.emplace_back([this, mode] { Observe(mode); });
    for (int worker = 0; worker < 4; ++worker) threads.emplace_back([this, mode] { Work(mode); });
  }
  threads.clear();
  EXPECT_EQ(Evaluations("false"), 120);
  EXPECT_EQ(Evaluations("true"), 120);
}

TEST_F(SessionThreads, AListingDoesNotWaitForASessionInALongTurn) {
  std::latch accepting(1);
  std::latch may_go_on(1);
  hooks_.before_accept = [&] {
    accepting.count_down();
    may_go_on.wait();
  };
  ASSERT_TRUE(Create("busy", "stop: {generations: 0}").ok());
  ASSERT_TRUE(Create("calm", "").ok());
  std::jthread worker([this] { Work("busy"); });
  accepting.wait();
  const auto listed = Call(&SessionManager::ListSessions, {});
  may_go_on.count_down();
  worker.join();
  ASSERT_EQ(listed.value().sessions_size(), 2);
  EXPECT_EQ(listed->sessions(0).name(), "busy");
  EXPECT_EQ(listed->sessions(0).state(), v1::STATE_RUNNING);
  EXPECT_EQ(listed->sessions(0).algorithm(), "de");
  EXPECT_EQ(Evaluations("busy"), 6);
}

TEST_F(SessionThreads, DeletingASessionInUseAnswersEveryCall) {
  for (int round = 0; round < 8; ++round) {
    ASSERT_TRUE(Create("s", "stop: {evaluations: 1000000}").ok());
    EXPECT_EQ(Evaluations("s"), 0);
    told_ = 0;
    std::vector<std::jthread> threads;
    threads.emplace_back([this] { Observe("s"); });
    for (int worker = 0; worker < 8; ++worker) threads.emplace_back([this] { Work("s"); });
    for (int deleter = 0; deleter < 2; ++deleter) {
      threads.emplace_back([this, round] {
        AwaitResults(round);
        Call(&SessionManager::DeleteSession, About<v1::DeleteSessionRequest>("s")).IgnoreError();
      });
    }
  }
  EXPECT_TRUE(store_->ListSessions().value().empty());
}

TEST_F(SessionThreads, ShuttingDownUnderLoadKeepsWhatWasAcknowledged) {
  ASSERT_TRUE(Create("s", "stop: {evaluations: 1000000}").ok());
  std::vector<std::jthread> threads;
  threads.emplace_back([this] { Observe("s"); });
  for (int worker = 0; worker < 12; ++worker) threads.emplace_back([this] { Work("s"); });
  AwaitResults(40);
  directory_->Shutdown(ShutdownCause::kSignal);
  threads.clear();
  Start();
  EXPECT_EQ(Evaluations("s"), told_);
}

}  // namespace
}  // namespace genepool
