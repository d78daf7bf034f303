// Seeded schedules of asks, tells and changes of the history. The model is a map from id to the
// value that counts. A twin that crashes, loses commits and repeats its calls must end up the same.

#include <array>

#include "core/random.h"
#include "tests/server/session/harness.h"

namespace genepool::harness {
namespace {

constexpr int kChangedBudget = 24;

std::string ChangedSpec(int variant) {
  static constexpr std::array kVariants = {
      "variables: [{name: x, real: {min: -5, max: 5}}]\nalgorithm: {de: {population: 4}}",
      "variables: [{name: x, integer: {min: -99, max: 99}}]\nalgorithm: {ga: {population: 5}}",
      "variables: [{name: x, real: {min: -5, max: 5}}]\nalgorithm: {cmaes: {}}",
      "variables: [{name: x, real: {min: -5, max: 5}}]\nalgorithm: {auto: {parallelism: 3}}",
      "variables: [{name: x, real: {min: -5, max: 5}}]\nasynchronous: true\n"
      "algorithm: {pso: {population: 4}}",
      "variables: [{name: x, integer: {min: -99, max: 99}}]\nasynchronous: true"};
  return std::string(kVariants[variant % kVariants.size()]) +
         "\nseed: 3\nstop: {evaluations: " + std::to_string(kChangedBudget) + "}";
}

class Lab : public Service {
 public:
  Lab(int seed, bool troubled)
      : random_(seed, 0, Purpose::kPropose),
        trouble_(seed, 1, Purpose::kPropose),
        troubled_(troubled) {
    EXPECT_TRUE(Create(ChangedSpec(seed)).ok());
  }

  void Run() {
    for (int step = 0; step < 40; ++step) {
      random_.Chance(0.3) ? Change(step) : Work(step);
      Check();
      if (troubled_ && trouble_.Chance(0.3)) Restart();
    }
    for (int step = 40; step < 200 && (Get().state() == v1::STATE_RUNNING || !out_.empty()); ++step)
      Work(step);
    Check();
    EXPECT_EQ(Get().state(), v1::STATE_FINISHED);
    EXPECT_EQ(Get().evaluations(), kChangedBudget);
  }

 private:
  void Work(int step) {
    const v1::AskResponse asked = Ask(2, "ask" + std::to_string(step));
    for (const v1::Candidate& candidate : asked.candidates()) {
      EXPECT_TRUE(out_.emplace(candidate.id(), SumOfSquares(candidate)).second);
    }
    for (int count = 1 + random_.Below(2); count > 0 && !out_.empty(); --count) {
      const auto [id, value] = *out_.begin();
      EXPECT_EQ(Tell({ResultOf(id, value)})->accepted(), 1);
      values_.insert(out_.extract(id));
    }
  }

  void Change(int step) {
    auto request = About<v1::ChangeHistoryRequest>();
    request.set_request_id(std::to_string(step));
    const int kind = random_.Below(5);
    const double value = random_.Uniform(-1, 30);
    auto& rows = kind >= 3 && !out_.empty() && random_.Chance(0.3) ? out_ : values_;
    const int64_t id =
        rows.empty() ? 0
                     : std::next(rows.begin(), random_.Below(static_cast<int>(rows.size())))->first;
    if (kind < 2 || id == 0) {
      v1::StartPoint& point = *request.add_add();
      (*point.mutable_params())["x"].set_integer(random_.Below(9) - 4);
      if (kind == 0) (*point.mutable_objectives())["objective"] = value;
    } else if (kind == 2) {
      request.add_amend()->set_id(id);
      (*request.mutable_amend(0)->mutable_objectives())["objective"] = values_[id] = value;
    } else {
      kind == 3 ? request.add_withdraw(id) : request.add_retry(id);
      rows.erase(id);
    }
    const v1::ChangeHistoryResponse reply = Send(request);
    ASSERT_EQ(reply.ids_size(), 1);
    if (kind == 0) values_[reply.ids(0)] = value;
    if (request.withdraw_size() + request.retry_size() > 0) {
      EXPECT_EQ(Tell({ResultOf(id, -9)})->outcomes(0), v1::OUTCOME_WITHDRAWN);
    }
  }

  v1::ChangeHistoryResponse Send(const v1::ChangeHistoryRequest& request) {
    if (troubled_ && trouble_.Chance(0.5)) {
      store.failing = trouble_.Chance(0.5);
      const auto lost = Call(&SessionManager::ChangeHistory, request);
      EXPECT_EQ(lost.ok(), !std::exchange(store.failing, false));
      Restart();
    }
    return Call(&SessionManager::ChangeHistory, request).value();
  }

  void Check() {
    std::map<int64_t, double> listed;
    const auto history =
        Call(&SessionManager::ListEvaluations, About<v1::ListEvaluationsRequest>());
    for (const v1::Evaluation& one : history->evaluations())
      listed[one.id()] = one.objectives().at("objective");
    EXPECT_EQ(listed, values_);
    const v1::Session session = Get();
    EXPECT_EQ(session.evaluations() + session.known(), values_.size());
    const auto best =
        std::ranges::min_element(values_, {}, [](const auto& row) { return row.second; });
    EXPECT_EQ(session.best().id(), values_.empty() ? 0 : best->first);
  }

  Random random_;
  Random trouble_;
  const bool troubled_;
  std::map<int64_t, double> out_;
  std::map<int64_t, double> values_;
};

TEST(ChangedHistory, FollowsItsModelAndIsTheSameAcrossCrashes) {
  for (int seed = 0; seed < 60 && !testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    Lab calm(seed, /*troubled=*/false);
    Lab troubled(seed, /*troubled=*/true);
    calm.Run();
    troubled.Run();
    EXPECT_EQ(troubled.History(), calm.History());
  }
}

}  // namespace
}  // namespace genepool::harness
