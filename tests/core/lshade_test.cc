// L-SHADE, the epsilon schedule, and what `auto` makes of them.

#include "core/operators/differential.h"
#include "core/operators/epsilon.h"
#include "core/operators/shrinking.h"
#include "core/operators/success_history.h"
#include "tests/core/driver.h"

namespace genepool {
namespace {

constexpr const char* kOnSphere = "constraints { name: 'r' min: 1 max: 1 tolerance: 1e-6 } ";

// In 4 variables the least on the unit sphere is -sqrt(30).
Numbers SlopeAndRadius(ConstRow x) {
  Numbers result = {0, 0};
  for (int i = 0; i < x.size(); ++i) {
    result[0] += (i + 1) * x[i];
    result[1] += x[i] * x[i];
  }
  return result;
}

std::string Budget(int evaluations) {
  return " stop { evaluations: " + std::to_string(evaluations) + " } ";
}

TEST(SuccessHistory, StoresLehmerMeansWeightedByGain) {
  SuccessHistory history(2, {0.5, 0.5});
  history.Record({.f = 0.2, .cr = 0.4}, {0, 5}, {0, 4});
  history.Record({.f = 0.8, .cr = 1.0}, {0, 5}, {0, 2});
  history.Update();
  history.Update();
  EXPECT_DOUBLE_EQ(history.memory()[0].f, (0.04 + 3 * 0.64) / (0.2 + 3 * 0.8));
  EXPECT_DOUBLE_EQ(history.memory()[0].cr, (0.16 + 3) / (0.4 + 3));
  EXPECT_EQ(history.memory()[1].f, 0.5);
}

TEST(SuccessHistory, WeighsEachKindOfGainOnItsOwnScale) {
  const std::vector<std::pair<Score, Score>> gains = {{{1e-9, 0}, {1e-10, 7}},
                                                      {{3, 0}, {0, 7}},
                                                      {{}, {2, 7}},
                                                      {{0, HUGE_VAL}, {0, 7}},
                                                      {{0, 7}, {0, -HUGE_VAL}}};
  for (const auto& [parent, trial] : gains) {
    SuccessHistory history(1, {0.5, 0.5});
    history.Record({.f = 0.2, .cr = 1}, {0, 1e300}, {0, 0});
    history.Record({.f = 0.8, .cr = 1}, parent, trial);
    history.Update();
    EXPECT_DOUBLE_EQ(history.memory()[0].f, 0.68);
  }
}

TEST(SuccessHistory, KeepsToACrOfZeroOnceOnlyThatSucceeds) {
  SuccessHistory history(1, {0.5, 0.5});
  for (const double cr : {0.0, 0.9}) {
    history.Record({.f = 0.1, .cr = cr}, {0, 1}, {0, 0});
    history.Update();
  }
  Random random(1, 0, Purpose::kPropose);
  for (int i = 0; i < 1000; ++i) {
    const auto [f, cr] = history.Draw(random);
    ASSERT_TRUE(f > 0 && f <= 1 && cr == 0) << f << " " << cr;
  }
}

TEST(RepairToMidpoint, GoesHalfwayFromTheTargetToTheBound) {
  Numbers mutant = {-3, 5, 12};
  RepairToMidpoint(Numbers{2, 2, 2}, Numbers(3, 0), Numbers(3, 10), mutant);
  EXPECT_EQ(mutant, (Numbers{1, 5, 6}));
}

TEST(ShrinkingSchedule, FallsLinearlyAndEndsItsCyclesAtEachDoubling) {
  ShrinkingSchedule schedule(
      {.first = 24, .last = 4, .largest = 50, .step = 1, .evaluations = 100});
  for (const auto& [length, first] :
       {std::pair(100, 24), {100, 24}, {200, 33}, {400, 48}, {800, 50}}) {
    EXPECT_EQ(schedule.Size(), first);
    schedule.Count(length / 2);
    EXPECT_EQ(schedule.Size(), (first + 5) / 2);
    schedule.Count(length / 2 - 1);
    EXPECT_FALSE(schedule.AtEndOfCycle());
    schedule.Count(9);
    EXPECT_TRUE(schedule.AtEndOfCycle());
    EXPECT_EQ(schedule.Size(), 4);
    schedule.NextCycle();
  }
}

TEST(EpsilonLevel, FallsFromAQuantileToZeroAndNeverForgivesAFailure) {
  v1::Epsilon options;
  options.set_evaluations(100);
  options.set_quantile(0.5);
  options.set_exponent(2);
  const std::vector<Score> members = {{20, 0}, {}, {0, 0}, {8, 0}, {}};
  EpsilonLevel epsilon(options);
  epsilon.Start(members);
  EXPECT_EQ(epsilon.Relax({8, 3}), (Score{0, 3}));
  EXPECT_EQ(epsilon.Relax({9, 3}), (Score{9, 3}));
  EXPECT_TRUE(epsilon.Relax({}).failed());
  epsilon.Advance(50);
  EXPECT_EQ(epsilon.level(), 2);
  epsilon.Advance(25);
  EXPECT_EQ(epsilon.level(), 0.5);
  epsilon.Tighten(std::vector<Score>(5, {0.125, 0}));
  EXPECT_EQ(epsilon.level(), 0.125) << "it stays no higher than the population needs";
  epsilon.Advance(30);
  EXPECT_EQ(epsilon.level(), 0);
}

TEST(Epsilon, SolvesAnEqualityAndReportsOnlyWhatIsFeasible) {
  for (const std::string algorithm :
       {"auto {}", "lshade { epsilon {} }", "de { population: 30 epsilon {} }",
        "de { population: 30 update: UPDATE_IMMEDIATE epsilon {} }"}) {
    Driver driver(Reals(4) + kOnSphere + Budget(20'000) + "algorithm {" + algorithm + "}",
                  SlopeAndRadius);
    driver.Finish();
    const double best = driver.search->Statistics().best_so_far();
    EXPECT_NEAR(best, -std::sqrt(30), 1e-3) << algorithm;
    EXPECT_GE(best, -std::sqrt(30 * (1 + 1.001e-6))) << algorithm;
  }
}

TEST(Epsilon, RelaxesPlusSurvivalToo) {
  const std::string spec =
      Reals(4) + kOnSphere + Budget(5000) + "algorithm { de { survival: SURVIVAL_PLUS ";
  EXPECT_NE(HistoryOf(spec + "epsilon {} } }", SlopeAndRadius),
            HistoryOf(spec + "} }", SlopeAndRadius));
}

TEST(Lshade, ShrinksToItsMinimumAsTheBudgetOrTheGenerationsEnd) {
  for (const std::string& stop : {Budget(2000), std::string("stop { generations: 100 }")}) {
    Driver driver(Reals(20) + stop + "algorithm { lshade { population: 40 } }");
    driver.Step();
    EXPECT_EQ(driver.points.size(), 40);
    while (driver.population().size() > 4) driver.Step();
    EXPECT_NEAR(driver.points.size(), driver.spec.algorithm().lshade().evaluations(), 40);
    if (driver.spec.stop().has_generations()) {
      EXPECT_NEAR(driver.search->complete_generations(), 100, 10);
    }
  }
}

TEST(Lshade, CarriesAnUnfinishedSearchIntoAnExtendedBudget) {
  Driver driver(Reals(20) + Budget(2000) + "algorithm { lshade {} }");
  driver.Finish();
  const double before = driver.search->Statistics().best_so_far();
  driver.Step();
  EXPECT_GT(driver.population().size(), 15);
  driver.spec.mutable_stop()->set_evaluations(4000);
  driver.Finish();
  EXPECT_LT(driver.search->Statistics().best_so_far(), before / 10);
}

TEST(Lshade, StartsAfreshOnConvergingAndGivesWayOnlyAtTheEndOfACycle) {
  Driver driver(Reals(1) + "algorithm { lshade { population: 8 evaluations: 5000 } }");
  int fresh_starts = 0;
  double before = HUGE_VAL;
  while (driver.points.size() < 4000) {
    driver.Step();
    ASSERT_EQ(driver.search->algorithm().outlook(), Outlook::kSearching);
    const double best = driver.search->Statistics().best();
    fresh_starts += best > std::exchange(before, best) ? 1 : 0;
  }
  EXPECT_GE(fresh_starts, 2);
  while (driver.search->algorithm().outlook() != Outlook::kConverged) {
    driver.Step();
    ASSERT_LE(driver.points.size(), 40'000);
  }
}

TEST(Lshade, FollowsEveryOption) {
  std::vector<Points> histories;
  for (const std::string options :
       {"", "population: 20", "min_population: 7", "evaluations: 200", "memory: 1", "archive: 0",
        "best_share: 0.5", "epsilon {}", "epsilon { evaluations: 50 }", "epsilon { quantile: 0.7 }",
        "epsilon { exponent: 0.5 }"}) {
    Points history =
        HistoryOf(Reals(4) + kOnSphere + Budget(300) + "algorithm { lshade {" + options + "} }",
                  SlopeAndRadius);
    EXPECT_EQ(std::count(histories.begin(), histories.end(), history), 0) << options;
    histories.push_back(std::move(history));
  }
}

TEST(Lshade, RefusesBadOptionsByName) {
  const auto fault = [](const std::string& problem, const std::string& options) {
    return FaultPath(
        ResolveSpec(ParseSpec(problem + "algorithm { lshade {" + options + "} }")).status());
  };
  for (const auto& [options, field] : std::vector<std::pair<std::string, std::string>>{
           {"population: 3", "population"},
           {"min_population: 3", "min_population"},
           {"population: 8 min_population: 9", "population"},
           {"population: 50 evaluations: 60", "evaluations"},
           {"memory: 0", "memory"},
           {"archive: 1e9", "archive"},
           {"best_share: nan", "best_share"},
           {"evaluations: 100 epsilon { evaluations: 101 }", "epsilon.evaluations"},
           {"epsilon { quantile: 2 }", "epsilon.quantile"},
           {"epsilon { exponent: 0 }", "epsilon.exponent"}}) {
    EXPECT_EQ(fault(Reals(2) + kOnSphere, options), "algorithm.lshade." + field);
  }
  EXPECT_EQ(fault(Reals(2), "epsilon {}"), "algorithm.lshade.epsilon");
}

TEST(Epsilon, SurvivesSavingAndRestoringAmongFailuresAndInfinities) {
  const Evaluator evaluate = [](ConstRow x) {
    return x[0] > 3 ? Numbers{NAN, 0} : x[1] > 3 ? Numbers{-1, HUGE_VAL} : SlopeAndRadius(x);
  };
  for (const std::string algorithm :
       {"auto {}", "lshade { evaluations: 200 epsilon {} }", "de { epsilon {} }"}) {
    Driver straight(Reals(4) + kOnSphere + Budget(900) + "algorithm {" + algorithm + "}", evaluate);
    straight.Finish();
    Driver restored(straight.spec, evaluate);
    while (restored.search->batches() < straight.search->batches()) {
      ASSERT_TRUE(restored.SaveAndRestore());
      restored.Step();
    }
    EXPECT_EQ(restored.points, straight.points) << algorithm;
  }
}

TEST(AutoUnderConstraints, FillsTheWorkersInEveryBatch) {
  for (const int workers : {3, 7, 16, 100}) {
    for (const std::string& stop : {Budget(20), Budget(5000), std::string()}) {
      Driver driver(Reals(4) + kOnSphere + stop + kEveryCopyOnce +
                        "algorithm { auto { parallelism: " + std::to_string(workers) + " } }",
                    SlopeAndRadius);
      while (driver.points.size() < 6000) {
        driver.Step();
        ASSERT_EQ(driver.points.size() % workers, 0) << workers << stop;
      }
    }
  }
}

TEST(AutoUnderConstraints, FindsTheOptimumWithNoBudgetToPlanBy) {
  Driver driver(Reals(4) + kOnSphere, SlopeAndRadius);
  while (driver.points.size() < 30'000) driver.Step();
  EXPECT_NEAR(driver.search->Statistics().best_so_far(), -std::sqrt(30), 1e-3);
}

TEST(AutoUnderConstraints, ExhaustsASmallSpace) {
  Driver driver(
      std::string("variables { name: 'n' size: 3 integer { min: -4 max: 4 } }") + kOnSphere,
      SlopeAndRadius);
  EXPECT_EQ(driver.Finish(), v1::STOP_REASON_EXHAUSTED);
  EXPECT_EQ(driver.points.size(), 729);
}

}  // namespace
}  // namespace genepool
