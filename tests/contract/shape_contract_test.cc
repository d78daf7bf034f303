// Rules, conditions and noise work with every algorithm, in lockstep and asynchronously.

#include <set>

#include "tests/contract/served.h"

namespace genepool {
namespace {

constexpr const char* kRecipe = R"(
  variables { name: 'part' size: 3 real { min: 0 max: 1 } }
  variables { name: 'cure' categorical { choices: ['air', 'steam'] } }
  variables { name: 'heat' integer { min: 60 max: 180 } when: "cure == 'steam'" }
  require: ['sum(part) == 1', 'part[1] <= 2 * part[2]', 'not (heat * part[2] > 50)'] )";

// Each method with a small population, in each mode that it has.
std::vector<std::string> MethodsAndModes() {
  std::vector<std::string> forms;
  const google::protobuf::OneofDescriptor& methods = *v1::Algorithm::descriptor()->oneof_decl(0);
  for (int i = 0; i < methods.field_count(); ++i) {
    const bool sized = methods.field(i)->message_type()->FindFieldByName("population") != nullptr;
    for (const char* mode : {"", "asynchronous: true"}) {
      const std::string form = "algorithm { " + methods.field(i)->name() +
                               (sized ? " { population: 8 } } " : " {} } ") + mode;
      if (ResolveSpec(ParseSpec(Reals(2) + form)).ok()) forms.push_back(form);
    }
  }
  return forms;
}

class ShapeContract : public testing::TestWithParam<std::string> {
 protected:
  static v1::Spec SpecOf(const std::string& problem) {
    return Resolved(problem + " " + GetParam());
  }

  // Two at a time, which is the same order in both modes.
  static void Run(Served& served, bool restarts) {
    for (int round = 1; !served.ended(); ++round) {
      const std::vector<int64_t> ids = served.Ask(2);
      ASSERT_TRUE(!ids.empty() || served.ended());
      if (restarts && round % 5 == 0) served.Restart();
      served.Tell(ids);
    }
  }

  static size_t CountDistinct(const Served& served) {
    std::set<Numbers> points;
    for (const auto& [id, point] : served.history()) points.insert(point);
    return points.size();
  }
};

TEST_P(ShapeContract, NoCandidateBreaksARuleOrComesTwiceAndRestartsChangeNothing) {
  const v1::Spec spec = SpecOf(kRecipe + std::string("stop { evaluations: 40 }"));
  Served steady(spec);
  Served restarted(spec);
  Run(steady, false);
  Run(restarted, true);
  EXPECT_EQ(restarted.history(), steady.history());
  EXPECT_EQ(CountDistinct(steady), 40);
  for (const auto& [id, x] : steady.history()) {
    EXPECT_NEAR(x[0] + x[1] + x[2], 1, 1e-11);
    EXPECT_LE(x[1], 2 * x[2]);
    EXPECT_TRUE(x[3] == 0 ? x[4] == 60 : x[4] * x[2] <= 50) << id;
  }
}

TEST_P(ShapeContract, ASmallSpaceWithRulesEndsExhausted) {
  Served served(SpecOf(Reals(3, "min: 0 max: 0.4 step: 0.1") + "require: 'sum(x) == 0.3'"));
  Run(served, true);
  EXPECT_EQ(CountDistinct(served), served.history().size());
  EXPECT_EQ(served.history().size(), 10);
  EXPECT_EQ(served.head().stop_reason(), v1::STOP_REASON_EXHAUSTED);
}

TEST_P(ShapeContract, ANoisyAnswerIsMeasuredAgainAndRestartsChangeNothing) {
  const v1::Spec spec = SpecOf(Reals(2) + "noisy: true stop { evaluations: 60 }");
  const auto noisy_bowl = [] {
    return [random = Random(1, 0, Purpose::kNovelty)](ConstRow x) mutable {
      return Numbers{Bowl(x)[0] + random.Normal()};
    };
  };
  Served steady(spec, noisy_bowl());
  Served restarted(spec, noisy_bowl());
  Run(steady, false);
  Run(restarted, true);
  restarted.Restart();
  EXPECT_EQ(restarted.history(), steady.history());
  EXPECT_EQ(restarted.best_id(), steady.best_id());
  const auto is_best = [&](const auto& one) {
    return one.second == steady.history().at(steady.best_id());
  };
  EXPECT_GE(std::ranges::count_if(steady.history(), is_best), 3);
}

INSTANTIATE_TEST_SUITE_P(Every, ShapeContract, testing::ValuesIn(MethodsAndModes()),
                         [](const auto& test) {
                           const std::string rest = test.param.substr(12);
                           return rest.substr(0, rest.find(' ')) +
                                  (rest.ends_with("true") ? "_asynchronous" : "");
                         });

}  // namespace
}  // namespace genepool
