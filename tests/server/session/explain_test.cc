// Explain, QueryEvaluations and the partial generation. How well the shares match is a benchmark.

#include <cmath>

#include "core/random.h"
#include "tests/server/session/harness.h"

namespace genepool::harness {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using Query = v1::QueryEvaluationsRequest;

class Explained : public ::testing::Test, public Service {
 protected:
  using Evaluate = std::function<v1::Result(const v1::Candidate&)>;

  static double Real(const v1::Candidate& candidate, const std::string& name) {
    return candidate.params().at(name).real();
  }

  void Search(const std::string& yaml, const Evaluate& evaluate) {
    v1::CreateSessionRequest creation = Creation(yaml);
    creation.set_fresh(true);
    ASSERT_TRUE(Create(creation).ok());
    for (v1::AskResponse asked = Ask(); !asked.candidates().empty(); asked = Ask()) {
      std::vector<v1::Result> results;
      for (const v1::Candidate& one : asked.candidates()) results.push_back(evaluate(one));
      ASSERT_TRUE(Tell(results).ok());
    }
  }

  void SearchPlane(const std::string& more) {
    Search(Sphere("algorithm: random\n" + more), [](const v1::Candidate& one) {
      return ResultOf(one.id(), 2 * Real(one, "x") + Real(one, "y"));
    });
  }

  v1::Explanation Explain() {
    return Call(&SessionManager::Explain, About<v1::ExplainRequest>()).value();
  }

  std::vector<int64_t> Ids(const Query& query) {
    const auto reply = Call(&SessionManager::QueryEvaluations, query).value();
    std::vector<int64_t> ids;
    for (const v1::Evaluation& one : reply.evaluations()) ids.push_back(one.id());
    return ids;
  }
};

TEST_F(Explained, APlaneHasTheSharesOfItsSquaredSlopes) {
  SearchPlane("stop: {evaluations: 30}");
  const v1::Explanation explanation = Explain();
  EXPECT_NEAR(explanation.importance().at("objective").shares().at("x"), 0.8, 0.03);
  EXPECT_GT(explanation.fit().at("objective"), 0.99);
  Restart();
  EXPECT_EQ(Explain().findings(0), explanation.findings(0));
}

TEST_F(Explained, SharesAreOverWhatTheRulesAllow) {
  SearchPlane("require: ['abs(x) <= 2.5']\nstop: {evaluations: 30}");
  EXPECT_NEAR(Explain().importance().at("objective").shares().at("x"), 0.5, 0.08);
}

TEST_F(Explained, NothingIsClaimedOfNoiseOrOfAnEmptySession) {
  ASSERT_TRUE(Create(Sphere("")).ok());
  EXPECT_THAT(Explain().caveats(), ElementsAre(HasSubstr("8 complete results")));
  Random random(1, 0, Purpose::kPropose);
  for (int seed = 1; seed <= 3; ++seed) {
    Search(std::string(kSphere) + "stop: {evaluations: 30}\nseed: " + std::to_string(seed),
           [&](const v1::Candidate& one) {
             return ResultOf(one.id(), random.Chance(0.2) ? NAN : random.Normal());
           });
    const v1::Explanation explanation = Explain();
    EXPECT_THAT(explanation.findings(), IsEmpty());
    EXPECT_THAT(explanation.at_bounds(), IsEmpty());
    EXPECT_THAT(explanation.importance().at("objective").shares(), IsEmpty());
  }
}

TEST_F(Explained, TheBoundAndTheLimitThatHoldTheBestBack) {
  Search(Sphere("constraints: [{name: tight, max: 2}, {name: loose, max: 4}]\n"
                "stop: {evaluations: 30}"),
         [](const v1::Candidate& one) {
           v1::Result result = ResultOf(one.id(), Real(one, "x") - Real(one, "y"));
           (*result.mutable_constraints())["tight"] = Real(one, "y");
           (*result.mutable_constraints())["loose"] = Real(one, "x");
           return result;
         });
  const v1::Explanation explanation = Explain();
  EXPECT_THAT(explanation.binding(), ElementsAre("tight"));
  ASSERT_EQ(explanation.at_bounds_size(), 1);
  EXPECT_EQ(explanation.at_bounds(0).name(), "x");
  EXPECT_EQ(explanation.at_bounds(0).side(), v1::Explanation::Bound::SIDE_MIN);
  EXPECT_THAT(explanation.findings(0), HasSubstr("x at its min of -5"));
}

TEST_F(Explained, AnOptimumNearABoundAndALimitThatCostsNothingHoldNothingBack) {
  Search(
      "variables: [{name: x, real: {min: 0, max: 1000}}, {name: n, integer: {min: 1, max: 5000}}]"
      "\nseed: 1\nstop: {evaluations: 60}",
      [](const v1::Candidate& one) {
        return ResultOf(one.id(), std::pow(one.params().at("n").integer() - 4, 2) +
                                      25 * std::pow(Real(one, "x") - 0.7, 2));
      });
  ASSERT_LT(Get().best().objectives().at("objective"), 0.1);
  EXPECT_THAT(Explain().at_bounds(), IsEmpty());

  for (int seed = 1; seed <= 4; ++seed) {
    Search(std::string(kSphere) + "constraints: [{name: c, max: 0}]\nalgorithm: random\n" +
               "stop: {evaluations: 30}\nseed: " + std::to_string(seed),
           [](const v1::Candidate& one) {
             v1::Result result = ResultOf(one.id(), std::pow(Real(one, "x"), 2));
             (*result.mutable_constraints())["c"] = Real(one, "y");
             return result;
           });
    EXPECT_THAT(Explain().binding(), IsEmpty()) << seed;
  }
}

TEST_F(Explained, ManyFailuresWithoutARangeAreStillNamed) {
  Search(Sphere("algorithm: random\nstop: {evaluations: 40}"), [](const v1::Candidate& one) {
    return ResultOf(one.id(), one.id() % 2 == 0 ? NAN : SumOfSquares(one));
  });
  EXPECT_THAT(Explain().caveats(), ::testing::Contains(HasSubstr("50% of the evaluations fail")));
}

TEST_F(Explained, AnOutageIsBlamedOnNoVariable) {
  Search(Sphere("algorithm: {de: {population: 10}}\nstop: {evaluations: 150}"),
         [](const v1::Candidate& one) {
           return ResultOf(one.id(), one.id() > 120 ? NAN : SumOfSquares(one));
         });
  EXPECT_THAT(Explain().failures(), IsEmpty());
  EXPECT_THAT(Explain().findings(0), HasSubstr("failed in a row"));
}

TEST_F(Explained, FailuresGatherInARangeAndAtAChoice) {
  Search(
      "variables: [{name: x, real: {min: 0, max: 1}}, {name: y, real: {min: 0, max: 1}},"
      " {name: c, categorical: {choices: [a, b, c, d]}}]\n"
      "algorithm: random\nseed: 1\nstop: {evaluations: 120}",
      [](const v1::Candidate& one) {
        const bool fails = Real(one, "x") > 0.6 || one.params().at("c").choice() == "b";
        return ResultOf(one.id(), fails ? NAN : Real(one, "y"));
      });
  const v1::Explanation explanation = Explain();
  ASSERT_EQ(explanation.failures_size(), 2);
  EXPECT_EQ(explanation.failures(0).name(), "x");
  EXPECT_NEAR(explanation.failures(0).min(), 0.6, 0.05);
  EXPECT_EQ(explanation.failures(1).choice().choice(), "b");
  EXPECT_EQ(explanation.failures(1).share(), 1);
}

TEST_F(Explained, TheSessionGoesOnMeanwhileAndMayEvenBeDeleted) {
  ASSERT_TRUE(Create(Sphere("algorithm: random")).ok());
  Step();
  scheduler.HoldBackground();
  const auto first = Start(&SessionManager::Explain, About<v1::ExplainRequest>());
  Start(&SessionManager::QueryEvaluations, About<Query>());
  const auto second = Start(&SessionManager::QueryEvaluations, About<Query>());
  const auto third = Start(&SessionManager::Explain, About<v1::ExplainRequest>());
  EXPECT_GT(Step(), 0);
  EXPECT_FALSE(first->status.has_value());
  EXPECT_EQ(scheduler.FinishBackground(), 2);  // The first of each kind.
  EXPECT_TRUE(first->status->ok());
  ASSERT_TRUE(Call(&SessionManager::DeleteSession, About<v1::DeleteSessionRequest>()).ok());
  third->cancel();
  while (scheduler.FinishBackground() > 0) {
  }
  EXPECT_TRUE(absl::IsNotFound(*second->status));
  EXPECT_TRUE(absl::IsCancelled(*third->status));
}

TEST_F(Explained, PagesOfAQueryAreThoseOfASortedList) {
  Random random(2, 0, Purpose::kPropose);
  std::vector<std::tuple<double, int64_t, double>> rows;  // Minus the objective, id, x.
  Search(Sphere("algorithm: random\nstop: {evaluations: 150}"), [&](const v1::Candidate& one) {
    const double value = random.Chance(0.2) ? NAN : random.Below(9);
    rows.emplace_back(std::isnan(value) ? HUGE_VAL : -value, one.id(), Real(one, "x"));
    return ResultOf(one.id(), value);
  });
  std::ranges::sort(rows);
  for (int trial = 0; trial < 20; ++trial) {
    auto query = About<Query>();
    query.set_order_by("objective");
    query.set_descending(true);
    query.set_offset(random.Below(100));
    query.set_limit(1 + random.Below(60));
    query.add_ranges()->set_column("x");
    query.mutable_ranges(0)->set_min(random.Uniform(-5, 0));
    query.set_kind(trial % 4 == 0 ? Query::KIND_FEASIBLE : Query::KIND_UNSPECIFIED);
    std::vector<int64_t> expected;
    int64_t total = 0;
    for (const auto& [key, id, x] : rows) {
      if (x < query.ranges(0).min() || (trial % 4 == 0 && std::isinf(key))) continue;
      if (total++ >= query.offset() && std::ssize(expected) < query.limit()) expected.push_back(id);
    }
    EXPECT_EQ(Ids(query), expected);
    EXPECT_EQ(Call(&SessionManager::QueryEvaluations, query)->total(), total);
  }
}

TEST_F(Explained, AQueryFindsIdsAndNamesItsMistakes) {
  SearchPlane("stop: {evaluations: 20}");
  auto query = About<Query>();
  query.add_ranges()->set_column("id");
  query.mutable_ranges(0)->set_min(6.5);
  query.mutable_ranges(0)->set_max(8);
  EXPECT_THAT(Ids(query), ElementsAre(7, 8));
  query.set_order_by("objectve");
  EXPECT_THAT(Call(&SessionManager::QueryEvaluations, query),
              FailsWith(absl::StatusCode::kInvalidArgument, "did you mean \"objective\""));
  query.set_offset(-1);
  EXPECT_THAT(Call(&SessionManager::QueryEvaluations, query),
              FailsWith(absl::StatusCode::kInvalidArgument, "offset"));
}

TEST_F(Explained, TheOverviewEndsWithTheResultsSinceTheLastGeneration) {
  for (const std::string mode : {"", "asynchronous: true\n"}) {
    Search(Sphere(mode + "algorithm: {de: {population: 10}}\nstop: {evaluations: 23}"),
           [](const v1::Candidate& one) {
             return ResultOf(one.id(), 100 - static_cast<double>(one.id()));
           });
    auto request = About<v1::GetOverviewRequest>();
    EXPECT_EQ(Call(&SessionManager::GetOverview, request)->generations_size(), 2);
    request.set_include_partial(true);
    const auto overview = Call(&SessionManager::GetOverview, request).value();
    ASSERT_EQ(overview.generations_size(), 3) << mode;
    EXPECT_FALSE(overview.generations(1).partial());
    const v1::GenerationStats& last = overview.generations(2);
    EXPECT_TRUE(last.partial());
    EXPECT_EQ(last.evaluations(), 23);
    EXPECT_EQ(last.best_so_far(), 77);
    EXPECT_EQ(last.mean(), 78);
  }
}

}  // namespace
}  // namespace genepool::harness
