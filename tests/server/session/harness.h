#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "format/duration.h"
#include "server/runtime/directory.h"
#include "server/service/session_manager.h"
#include "server/store/memory_store.h"

namespace genepool::harness {

// One thread, and time that moves only when it is told to.
class FakeScheduler : public Scheduler {
 public:
  absl::Time Now() const override { return now_; }
  void Post(Task task) override { tasks_.push_back(std::move(task)); }
  void PostAt(absl::Time time, Task task) override { timers_.emplace(time, std::move(task)); }
  void PostInBackground(Task task) override {
    holding_background_ ? held_.push_back(std::move(task)) : Post(std::move(task));
  }

  // From now on background tasks take as long as the test likes.
  void HoldBackground() { holding_background_ = true; }
  // Returns how many there were.
  size_t FinishBackground() {
    const std::vector<Task> held = std::exchange(held_, {});
    for (const Task& task : held) Post(task);
    Run();
    return held.size();
  }

  void Run(absl::Duration span = absl::ZeroDuration()) {
    const absl::Time end = now_ + span;
    while (!tasks_.empty() || (!timers_.empty() && timers_.begin()->first <= end)) {
      if (tasks_.empty()) {
        now_ = std::max(now_, timers_.begin()->first);
        Post(std::move(timers_.extract(timers_.begin()).mapped()));
      }
      const Task task = std::move(tasks_.front());
      tasks_.pop_front();
      task();
    }
    now_ = end;
  }

  void DropAll() {
    tasks_.clear();
    timers_.clear();
    held_.clear();
  }

 private:
  absl::Time now_ = absl::FromUnixSeconds(1'700'000'000);
  std::deque<Task> tasks_;
  bool holding_background_ = false;
  std::vector<Task> held_;
  std::multimap<absl::Time, Task> timers_;
};

// Fails on command, and can lose what was not synced, as a power cut does.
class FaultyStore : public Store {
 public:
  absl::Status Commit(Transaction transaction) override {
    if (throwing) throw std::bad_alloc();
    if (commits_left-- == 0) failing = true;
    if (failing) return absl::UnavailableError("the disk is full");
    format = std::max(format, transaction.format);
    unsynced_.push_back(transaction);
    if (transaction.sync) {
      ++syncs;
      synced_.insert(synced_.end(), unsynced_.begin(), unsynced_.end());
      unsynced_.clear();
    }
    return records_->Commit(std::move(transaction));
  }
  absl::StatusOr<std::vector<Record>> Read(Series series, int64_t first, int64_t last,
                                           int64_t limit) override {
    ++reads;
    return records_->Read(series, first, last, limit);
  }
  absl::StatusOr<std::optional<Record>> ReadAtOrBefore(Series series, int64_t position) override {
    return records_->ReadAtOrBefore(series, position);
  }
  absl::StatusOr<std::vector<int64_t>> ListSessions() override { return records_->ListSessions(); }

  void CutPower() {
    unsynced_.clear();
    records_ = std::make_unique<MemoryStore>();
    for (const Transaction& transaction : synced_) records_->Commit(transaction).IgnoreError();
  }

  bool failing = false;
  int64_t commits_left = -1;  // Until it starts to fail.
  bool throwing = false;
  int syncs = 0;
  int reads = 0;
  int format = kFirstFormat;

 private:
  std::unique_ptr<MemoryStore> records_ = std::make_unique<MemoryStore>();
  std::vector<Transaction> synced_;
  std::vector<Transaction> unsynced_;
};

// A call that may still be waiting.
template <typename Request, typename Response>
struct Pending {
  Request request;
  Response response;
  std::optional<absl::Status> status;
  SessionManager::Cancel cancel;
};

inline constexpr absl::string_view kSphere =
    "variables: [{name: x, real: {min: -5, max: 5}}, {name: y, real: {min: -5, max: 5}}]\n";

inline double SumOfSquares(const v1::Candidate& candidate) {
  std::map<std::string, double> ordered;
  for (const auto& [name, value] : candidate.params()) {
    ordered[name] = value.real() + static_cast<double>(value.integer()) + (value.boolean() ? 1 : 0);
  }
  double sum = 0;
  for (const auto& [name, number] : ordered) sum += number * number;
  return sum;
}

inline v1::Result ResultOf(int64_t id, double objective) {
  v1::Result result;
  result.set_id(id);
  (*result.mutable_objectives())["objective"] = objective;
  return result;
}

// A server without its network, with one session named "s" in mind.
class Service {
 public:
  explicit Service(const ServerLimits& with = {}) : limits(with) { Restart(); }

  // As after a crash.
  void Restart() {
    scheduler.DropAll();
    directory = std::make_unique<Directory>(store, scheduler, limits, make_algorithm);
    manager = std::make_unique<SessionManager>(*directory);
    EXPECT_TRUE(directory->TakeOver([] { return true; }).ok());
  }

  template <typename Result, typename Request, typename Response>
  auto Start(Result (SessionManager::*method)(const Request&, Response&, SessionManager::Done),
             Request request) {
    auto call = std::make_shared<Pending<Request, Response>>();
    call->request = std::move(request);
    calls_.push_back(call);
    const auto done = [call = call.get()](absl::Status status) {
      EXPECT_FALSE(call->status.has_value());
      call->status = std::move(status);
    };
    if constexpr (std::is_void_v<Result>) {
      (*manager.*method)(call->request, call->response, done);
    } else {
      call->cancel = (*manager.*method)(call->request, call->response, done);
    }
    return call;
  }

  template <typename Result, typename Request, typename Response>
  absl::StatusOr<Response> Call(Result (SessionManager::*method)(const Request&, Response&,
                                                                 SessionManager::Done),
                                Request request) {
    const auto call = Start(method, std::move(request));
    scheduler.Run();
    if (!call->status) return absl::DeadlineExceededError("the call is still waiting");
    if (!call->status->ok()) return *call->status;
    return call->response;
  }

  template <typename Request>
  Request About() const {
    Request request;
    request.set_session("s");
    request.set_uid(uid);
    return request;
  }

  static v1::CreateSessionRequest Creation(absl::string_view yaml) {
    v1::CreateSessionRequest request;
    request.mutable_text()->set_content(std::string(yaml));
    request.mutable_text()->set_source("s.yaml");
    return request;
  }

  absl::StatusOr<v1::Session> Create(const v1::CreateSessionRequest& request) {
    auto session = Call(&SessionManager::CreateSession, request);
    if (session.ok()) uid = session->uid();
    return session;
  }
  absl::StatusOr<v1::Session> Create(absl::string_view yaml) { return Create(Creation(yaml)); }

  v1::AskRequest Asking(int count = 0, const std::string& id = "") const {
    auto request = About<v1::AskRequest>();
    request.set_count(count);
    request.set_request_id(id);
    request.mutable_wait();
    return request;
  }
  v1::AskResponse Ask(int count = 0, const std::string& id = "") {
    return Call(&SessionManager::Ask, Asking(count, id)).value();
  }

  v1::TellRequest Telling(const std::vector<v1::Result>& results) const {
    auto request = About<v1::TellRequest>();
    request.mutable_results()->Add(results.begin(), results.end());
    return request;
  }
  absl::StatusOr<v1::TellResponse> Tell(const std::vector<v1::Result>& results) {
    return Call(&SessionManager::Tell, Telling(results));
  }

  // Asks for all that is ready and tells it. Returns how many that was.
  template <typename Objective = decltype(&SumOfSquares)>
  int Step(Objective objective = SumOfSquares) {
    const v1::AskResponse asked = Ask();
    std::vector<v1::Result> results;
    for (const v1::Candidate& candidate : asked.candidates()) {
      results.push_back(ResultOf(candidate.id(), objective(candidate)));
    }
    return Tell(results).value().accepted();
  }
  v1::Session Finish() {
    while (Step() > 0) {
    }
    return Get();
  }

  v1::Session Get() {
    return Call(&SessionManager::GetSession, About<v1::GetSessionRequest>()).value();
  }

  absl::StatusOr<v1::Session> Update(const v1::Session& values,
                                     const std::vector<std::string>& paths = {}) {
    v1::UpdateSessionRequest request;
    *request.mutable_session() = values;
    request.mutable_session()->set_name("s");
    for (const std::string& path : paths) request.mutable_update_mask()->add_paths(path);
    return Call(&SessionManager::UpdateSession, request);
  }
  absl::StatusOr<v1::Session> SetState(v1::State state) {
    v1::Session values;
    values.set_state(state);
    return Update(values);
  }

  // One line for each evaluation.
  std::vector<std::string> History() {
    std::vector<std::string> lines;
    auto request = About<v1::ListEvaluationsRequest>();
    request.set_page_size(37);
    do {
      const auto page = Call(&SessionManager::ListEvaluations, request).value();
      for (const v1::Evaluation& one : page.evaluations()) lines.push_back(one.ShortDebugString());
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());
    return lines;
  }

  ServerLimits limits;
  FaultyStore store;
  FakeScheduler scheduler;
  AlgorithmMaker make_algorithm;
  std::unique_ptr<Directory> directory;
  std::unique_ptr<SessionManager> manager;
  std::string uid;

 private:
  std::vector<std::shared_ptr<void>> calls_;
};

inline std::vector<int64_t> IdsOf(const v1::AskResponse& response) {
  std::vector<int64_t> ids;
  for (const v1::Candidate& candidate : response.candidates()) ids.push_back(candidate.id());
  return ids;
}

inline std::string Sphere(absl::string_view more) {
  return std::string(kSphere) + "seed: 7\n" + std::string(more);
}

MATCHER_P2(FailsWith, code, text, "") {
  *result_listener << arg.status();
  return arg.status().code() == code &&
         arg.status().message().find(text) != absl::string_view::npos;
}

}  // namespace genepool::harness
