#pragma once

#include <spdlog/spdlog.h>

#include <map>

#include "server/journal/packing.h"
#include "server/session/session.h"
#include "server/store/memory_store.h"
#include "tests/core/driver.h"

// What the contracts share: two problems, and a session with its workers.
namespace genepool {

inline constexpr const char* kMixed = R"(
  variables { name: 'x' size: 2 real { min: -5 max: 5 } }
  variables { name: 'rate' real { min: 0.001 max: 10 log: true } }
  variables { name: 'metal' categorical { choices: ['a', 'b', 'c'] } }
  variables { name: 'teeth' integer { min: -3 max: 9 } }
  variables { name: 'keep' boolean {} }
  start { params { key: 'rate' value { real: 0.3 } } } )";
inline constexpr const char* kDiscrete = R"(
  variables { name: 'n' size: 4 integer { min: -4 max: 4 } }
  variables { name: 'keep' size: 2 boolean {} } )";

class StoppedClock : public Clock {
 public:
  absl::Time Now() const override { return absl::UnixEpoch(); }
};

// A session with its store, and workers. An ask computes the slow proposal that it waits for.
class Served {
 public:
  explicit Served(const v1::Spec& spec, Evaluator evaluate = Bowl, AlgorithmMaker make = nullptr)
      : evaluate_(std::move(evaluate)), setup_{clock_, std::move(make)} {
    spdlog::set_level(spdlog::level::err);
    storage::Origin origin;
    *origin.mutable_spec() = spec;
    session_ = Session::Create(Journal(store_, 1, true), setup_, origin, "").value();
    Commit();
  }

  // Takes all that is ready and tells it in id order, or with `disorder` in random groups and
  // order, with restarts between.
  void Finish(Random* disorder = nullptr) {
    while (!session_->ended()) {
      std::vector<int64_t> ids = Ask();
      ASSERT_TRUE(!ids.empty() || ended());
      if (disorder != nullptr) disorder->Shuffle(std::span(ids));
      for (std::span<int64_t> rest(ids); !rest.empty();) {
        const size_t count = disorder != nullptr ? 1 + disorder->Below(rest.size()) : rest.size();
        Tell(rest.first(count));
        rest = rest.subspan(count);
        if (disorder != nullptr && disorder->Chance(0.1)) Restart();
      }
    }
  }

  void SetBudget(int64_t evaluations) {
    v1::UpdateSessionRequest request;
    request.mutable_session()->mutable_stop()->set_evaluations(evaluations);
    request.mutable_update_mask()->add_paths("stop");
    ASSERT_TRUE(session_->Update(request).ok());
  }

  void Restart() {
    const Journal journal(store_, 1, true);
    session_ = Session::Load(journal, setup_, journal.ReadSession().value()).value();
  }

  const Archive& front() const { return *session_->front(); }
  const std::map<int64_t, Numbers>& history() const { return history_; }
  const storage::Head& head() const { return session_->head(); }
  int64_t best_id() const { return session_->best().value().id(); }

  bool ended() const { return session_->ended(); }
  double best() const { return session_->best().value().result(0); }

  std::vector<int64_t> Ask(int count = 0) {
    v1::AskRequest request;
    request.set_count(count);
    request.set_packed(true);
    v1::AskResponse response;
    while (!session_->Ask(request, kReplyBytes, response).value() &&
           session_->pacing().proposing()) {
      Commit();
      session_->pacing().TakeProposalTask()();
      session_->Tick();
    }
    Commit();
    std::vector<int64_t> ids(response.packed().ids().size() / sizeof(int64_t));
    Matrix values(std::ssize(ids), response.packed().width());
    Unpack(response.packed().ids(), std::span(ids));
    Unpack(response.packed().values(), values.cells());
    for (int i = 0; i < ids.size(); ++i) {
      EXPECT_TRUE(history_.emplace(ids[i], Copied(values[i])).second);
    }
    return ids;
  }

  void Tell(std::span<const int64_t> ids) {
    v1::TellRequest request;
    AppendPacked(ids, *request.mutable_packed()->mutable_ids());
    for (const int64_t id : ids) {
      const Numbers result = evaluate_(history_[id]);
      AppendPacked(std::span(result), *request.mutable_packed()->mutable_values());
    }
    v1::TellResponse response;
    EXPECT_TRUE(session_->Tell(request, response).ok());
    EXPECT_EQ(response.accepted(), ids.size());
    Commit();
  }

 private:
  void Commit() { EXPECT_TRUE(session_->Commit().ok()); }

  Evaluator evaluate_;
  MemoryStore store_;
  StoppedClock clock_;
  SessionSetup setup_;
  std::unique_ptr<Session> session_;
  std::map<int64_t, Numbers> history_;
};

}  // namespace genepool
