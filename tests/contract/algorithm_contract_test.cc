// What every algorithm promises. A method joins by being a field of v1::Algorithm.

#include "google/protobuf/util/message_differencer.h"
#include "tests/contract/served.h"

namespace genepool {
namespace {

struct Variant {
  std::string name;
  std::string algorithm;
};

std::vector<Variant> Variants() {
  std::vector<Variant> variants = {
      {"de_immediate", "de { update: UPDATE_IMMEDIATE }"},
      {"de_plus", "de { survival: SURVIVAL_PLUS strategy: STRATEGY_BEST_2 }"},
      {"cmaes_model", "cmaes { model: true restarts: RESTARTS_BIPOP }"},
      {"cmaes_model_adaptive", "cmaes { model: true restarts: RESTARTS_ADAPTIVE }"},
      {"cmaes_diagonal", "cmaes { diagonal: true }"},
      {"lshade_cycles", "lshade { population: 20 min_population: 5 evaluations: 100 }"},
      {"abc_scouting", "abc { population: 10 limit: 12 }"},
      {"ga_steady_state", "ga { population: 21 survival { steady_state {} } }"},
      {"ga_gray", "ga { population: 21 encoding { gray {} } survival { generational {} } }"},
      {"ga_messy", "ga { population: 30 encoding { messy {} } selection { roulette {} } }"}};
  const google::protobuf::OneofDescriptor& methods = *v1::Algorithm::descriptor()->oneof_decl(0);
  for (int i = 0; i < methods.field_count(); ++i) {
    variants.push_back({methods.field(i)->name(), methods.field(i)->name() + " {}"});
  }
  return variants;
}

class AlgorithmContract : public testing::TestWithParam<Variant> {
 protected:
  static std::string SpecOf(const std::string& problem, int evaluations) {
    return problem + " algorithm {" + GetParam().algorithm +
           "} stop { evaluations: " + std::to_string(evaluations) + " }";
  }
};

TEST_P(AlgorithmContract, ResolvingAResolvedSpecChangesNothing) {
  for (const char* problem : {kMixed, kDiscrete}) {
    const v1::Spec spec = Resolved(SpecOf(problem, 100));
    EXPECT_TRUE(
        google::protobuf::util::MessageDifferencer::Equals(ResolveSpec(spec).value(), spec));
  }
}

TEST_P(AlgorithmContract, AnyOrderOfResultsAndAnyRestartsGiveTheSameHistory) {
  for (const char* problem : {kMixed, kDiscrete}) {
    Served orderly(Resolved(SpecOf(problem, 450)));
    Served shuffled(Resolved(SpecOf(problem, 450)));
    Random disorder(1, 0, Purpose::kPropose);
    orderly.Finish();
    shuffled.Finish(&disorder);
    EXPECT_EQ(shuffled.history(), orderly.history());
    EXPECT_EQ(shuffled.best_id(), orderly.best_id());
  }
}

TEST_P(AlgorithmContract, ABudgetEndsInsideABatchAndGoesOnFromThere) {
  const v1::Spec spec = Resolved(SpecOf(kMixed, 311));
  Served whole(spec);
  whole.Finish();
  Served extended(spec);
  for (const int budget : {3, 157, 158, 311}) {
    extended.SetBudget(budget);
    extended.Finish();
    EXPECT_EQ(extended.history().size(), budget);
    EXPECT_EQ(extended.head().evaluations(), budget);
    EXPECT_EQ(extended.head().stop_reason(), v1::STOP_REASON_EVALUATIONS);
  }
  EXPECT_EQ(extended.history(), whole.history());
}

TEST_P(AlgorithmContract, SavingAndRestoringAtEveryBatchChangesNothing) {
  for (const char* problem : {kMixed, kDiscrete}) {
    Driver straight(SpecOf(problem, 450));
    const v1::StopReason reason = straight.Finish();
    Driver restored(straight.spec);
    while (restored.search->batches() < straight.search->batches()) {
      ASSERT_TRUE(restored.SaveAndRestore());
      restored.Step();
    }
    EXPECT_EQ(restored.Finish(), reason);
    EXPECT_EQ(restored.points, straight.points);
    EXPECT_TRUE(restored.search->Save() == straight.search->Save());
  }
}

// As after an upgrade: the history is that of another seed and another method.
TEST_P(AlgorithmContract, StoredCandidatesWinOverRecomputedOnes) {
  for (const std::string problem : {kMixed, kDiscrete}) {
    Driver former(problem + "seed: 2 algorithm { de { population: 25 } }");
    Driver present(SpecOf(problem, 500));
    for (int batch = 0; batch < 4; ++batch) {
      const Proposal& stored = former.search->Propose();
      present.search->Repropose(stored);
      present.Answer(stored);
      former.Answer(stored);
    }
    EXPECT_EQ(present.search->next_id(), former.search->next_id());
    const Population& population = present.population();
    Numbers values(present.space().columns());
    for (int member = 0; member < population.size(); ++member) {
      if (population.scores[member].failed()) continue;
      present.space().Decode(population.genes[member], values);
      ExpectNear(values, former.points.at(population.ids[member] - 1), 1e-12);
    }
    present.Finish();
    EXPECT_TRUE(present.AllPointsAreAllowed());
    if (!present.space().discrete()) continue;
    EXPECT_EQ(present.CountDistinctPoints(), present.points.size());
  }
}

TEST_P(AlgorithmContract, FailedAndInfiniteResultsDoNoHarm) {
  int count = 0;
  Driver driver(SpecOf(kMixed, 1200), [&](ConstRow x) {
    // The first generations fail whole.
    ++count;
    if (count <= 220 || x[0] < -1 || count % 7 == 0) return Numbers{NAN};
    return x[1] < -2 ? Numbers{HUGE_VAL} : Bowl(x);
  });
  EXPECT_EQ(driver.Finish(), v1::STOP_REASON_EVALUATIONS);
  EXPECT_TRUE(driver.AllPointsAreAllowed());
  double best = HUGE_VAL;
  for (const Numbers& result : driver.results) best = std::fmin(best, result[0]);
  const v1::GenerationStats stats = driver.search->Statistics();
  EXPECT_EQ(stats.best_so_far(), best);
  EXPECT_TRUE(std::isfinite(best + stats.mean() + stats.diversity()));
  EXPECT_TRUE(driver.SaveAndRestore());
}

TEST_P(AlgorithmContract, TheBestIsFeasibleThoughTheLowestCostIsNot) {
  Driver driver(SpecOf(Reals(2) + "constraints { name: 'c' min: 3 }", 1000), [](ConstRow x) {
    return Numbers{Bowl(x)[0], x[0]};
  });
  driver.Finish();
  EXPECT_GE(driver.search->Statistics().best_so_far(), 1.75 * 1.75);
  EXPECT_LT(driver.search->Statistics().best_so_far(), 5);
}

TEST_P(AlgorithmContract, ConstantsStayConstant) {
  const std::string constants = R"(
    variables { name: 'a' real { min: 2 max: 2 } }
    variables { name: 'b' integer { min: 3 max: 3 log: true } }
    variables { name: 'c' categorical { choices: 'only' } }
    variables { name: 'd' size: 1 permutation {} } )";
  for (const Numbers& point : HistoryOf(SpecOf(constants + Reals(2), 300))) {
    ASSERT_EQ(Copied(std::span(point).first(4)), (Numbers{2, 3, 0, 0}));
  }
  Driver driver(SpecOf(constants, 300));
  EXPECT_EQ(driver.Finish(), v1::STOP_REASON_EXHAUSTED);
  EXPECT_EQ(driver.points, (Points{{2, 3, 0, 0}}));
}

TEST_P(AlgorithmContract, OneVariableIsEnough) {
  Driver real(SpecOf(Reals(1), 1000));
  real.Finish();
  EXPECT_LT(real.search->Statistics().best_so_far(), 0.01);
  Driver boolean(SpecOf("variables { name: 'b' boolean {} }", 1000));
  EXPECT_EQ(boolean.Finish(), v1::STOP_REASON_EXHAUSTED);
  EXPECT_EQ(boolean.points.size(), 2);
}

TEST_P(AlgorithmContract, AThousandVariablesWork) {
  if (GetParam().name.starts_with("cmaes_model")) {
    EXPECT_EQ(FaultPath(ResolveSpec(ParseSpec(SpecOf(Reals(1000), 250))).status()),
              "algorithm.cmaes.model");
    return;
  }
  Driver driver(SpecOf(Reals(1000), GetParam().name == "surrogate" ? 20 : 250));
  EXPECT_EQ(driver.Finish(), v1::STOP_REASON_EVALUATIONS);
  EXPECT_TRUE(driver.AllPointsAreAllowed());
}

TEST_P(AlgorithmContract, TheWidestAndNarrowestRangesHold) {
  for (const char* range : {"min: -1e300 max: 1e300", "min: 1 max: 1.0000000000000004",
                            "min: 1e-300 max: 1e300 log: true"}) {
    Driver driver(SpecOf(Reals(3, range), 500), [](ConstRow x) { return Numbers{x[0] - x[1]}; });
    driver.Finish();
    EXPECT_TRUE(driver.AllPointsAreAllowed()) << range;
    EXPECT_TRUE(std::isfinite(driver.search->Statistics().diversity())) << range;
  }
}

TEST_P(AlgorithmContract, NoPointOfADiscreteSpaceIsEvaluatedTwice) {
  Driver driver(SpecOf(kDiscrete, 600));
  driver.Finish();
  EXPECT_EQ(driver.CountDistinctPoints(), driver.points.size());
}

TEST_P(AlgorithmContract, MaximizingIsTheMirrorImage) {
  const std::string spec = SpecOf(kMixed, 500);
  EXPECT_EQ(HistoryOf(spec + "objectives { name: 'f' goal: GOAL_MAXIMIZE }",
                      [](ConstRow x) { return Numbers{-Bowl(x)[0]}; }),
            HistoryOf(spec));
}

TEST_P(AlgorithmContract, OtherUnitsGiveTheSameSearch) {
  const std::string spec = SpecOf(kMixed, 500);
  for (const double unit : {0x1p-70, 0x1p70}) {
    EXPECT_EQ(HistoryOf(spec, [&](ConstRow x) { return Numbers{Bowl(x)[0] * unit}; }),
              HistoryOf(spec));
  }
}

TEST_P(AlgorithmContract, AnotherSeedGivesAnotherSearch) {
  const std::string spec = SpecOf(Reals(2), 10);
  EXPECT_NE(HistoryOf(spec + "seed: 0"), HistoryOf(spec + "seed: 9223372036854775808"));
}

// Of the first 2,000 evaluations, over five seeds. The surrogate needs far fewer.
double MedianBest(const std::string& algorithm) {
  const std::string budget = algorithm == "surrogate {}" ? "60" : "2000";
  Numbers bests;
  for (int seed = 1; seed <= 5; ++seed) {
    Driver driver(absl::StrCat(Reals(8), "stop { evaluations: ", budget, " } algorithm {",
                               algorithm, "} seed: ", seed));
    driver.Finish();
    driver.results.resize(std::min<size_t>(driver.results.size(), 2000));
    bests.push_back(std::ranges::min(driver.results)[0]);
  }
  std::ranges::sort(bests);
  return bests[2];
}

TEST_P(AlgorithmContract, BeatsRandomSearchOnAnEasyProblem) {
  if (GetParam().name == "random") GTEST_SKIP() << "it is the baseline";
  EXPECT_LT(MedianBest(GetParam().algorithm), MedianBest("random {}") / 2);
}

INSTANTIATE_TEST_SUITE_P(Every, AlgorithmContract, testing::ValuesIn(Variants()),
                         [](const auto& info) { return info.param.name; });

}  // namespace
}  // namespace genepool
