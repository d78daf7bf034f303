#include "core/search/search.h"

#include "tests/core/driver.h"

namespace genepool {
namespace {

constexpr const char* kSmallDe = "algorithm { de { population: 6 } } ";
constexpr const char* kWidthAndTeeth = R"(
  variables { name: 'width' real { min: 0.001 max: 9 log: true } }
  variables { name: 'teeth' integer { min: 0 max: 50 } } )";

std::string StartAt(const std::string& name, double value, const std::string& more = "") {
  return "start { params { key: '" + name + "' value { real: " + std::to_string(value) + " } } " +
         more + " } ";
}

TEST(Starts, ComeFirstExactlyWithTheirGapsFilled) {
  for (const char* algorithm : {"de {}", "ga { encoding { messy { bits: 3 } } }", "random {}"}) {
    Driver driver(kWidthAndTeeth + StartAt("width", 0.1) + StartAt("teeth", 20) + "algorithm {" +
                  algorithm + "} stop { generations: 2 }");
    driver.Finish();
    EXPECT_EQ(driver.points[0][0], 0.1);
    EXPECT_EQ(driver.points[1][1], 20);
    EXPECT_TRUE(driver.AllPointsAreAllowed());
  }
}

TEST(Starts, WithAKnownResultGoFirstAndEqualOnesCountOnce) {
  const std::string known = StartAt("n", 7, "objectives { key: 'objective' value: 42 }");
  Driver driver("variables { name: 'n' integer { min: 0 max: 1000000 } }" + StartAt("n", 3) +
                known + known + StartAt("n", 3) + kSmallDe);
  const Proposal& proposal = driver.search->Propose();
  ASSERT_EQ(proposal.size(), 4);
  EXPECT_EQ(Copied(proposal.values.cells().first(2)), (Numbers{7, 3}));
  EXPECT_EQ(driver.search->known_starts(), std::vector{0});
  EXPECT_EQ(Copied(driver.search->problem().start_results[0]), Numbers{42});
}

TEST(Starts, BeyondThePopulationAreAllTriedAndTheBestStay) {
  std::string starts;
  for (const double width : {9, 1, 8, 2, 7}) starts += StartAt("width", width);
  Driver driver("variables { name: 'width' real { min: 0 max: 9 } }" + starts +
                "algorithm { ga { population: 2 } }");
  driver.Step();
  EXPECT_EQ(driver.points.size(), 5);
  EXPECT_EQ(Copied(driver.population().genes.cells()), (Numbers{1, 2}));
}

TEST(StopRules, GenerationsCountAfterTheInitialPopulation) {
  Driver driver(Reals(5) + kSmallDe + "stop { generations: 0 }");
  EXPECT_EQ(driver.Finish(), v1::STOP_REASON_GENERATIONS);
  EXPECT_EQ(driver.points.size(), 6);
  driver.spec.mutable_stop()->set_generations(2);
  driver.Finish();
  EXPECT_EQ(driver.points.size(), 18);
}

TEST(StopRules, ATargetNeedsAFeasibleResultThatIsGoodEnough) {
  const auto reason = [](const std::string& goal, const Numbers& result) {
    return Driver(Reals(5) + kSmallDe + "objectives { name: 'f' goal: GOAL_" + goal +
                      " } constraints { name: 'c' } stop { target: 3 generations: 1 }",
                  [&](ConstRow) { return result; })
        .Finish();
  };
  EXPECT_EQ(reason("MINIMIZE", {3, 0}), v1::STOP_REASON_TARGET);
  EXPECT_EQ(reason("MAXIMIZE", {4, 0}), v1::STOP_REASON_TARGET);
  EXPECT_EQ(reason("MINIMIZE", {4, 0}), v1::STOP_REASON_GENERATIONS);
  EXPECT_EQ(reason("MAXIMIZE", {2, 0}), v1::STOP_REASON_GENERATIONS);
  EXPECT_EQ(reason("MINIMIZE", {2, 1}), v1::STOP_REASON_GENERATIONS);
  EXPECT_EQ(reason("MINIMIZE", {2, NAN}), v1::STOP_REASON_GENERATIONS);
}

TEST(StopRules, StagnationCountsWholeGenerationsSinceTheLastBetterBest) {
  // A generation of TLBO is two batches, so evaluation 13 is the first of generation 2.
  int evaluations = 0;
  Driver driver(
      Reals(9) + kEveryCopyOnce + "algorithm { tlbo { population: 4 } } stop { stagnation: 3 }",
      [&](ConstRow) { return Numbers{++evaluations == 13 ? 0.0 : 1.0}; });
  EXPECT_EQ(driver.Finish(), v1::STOP_REASON_STAGNATION);
  EXPECT_EQ(evaluations, 4 + 5 * 8);
}

TEST(StopRules, ANamedAlgorithmWithNothingNewStalls) {
  Driver driver(Reals(3) + R"(algorithm { ga { population: 7 crossover { probability: 0 }
                                               mutation { probability: 0 } } })");
  EXPECT_EQ(driver.Finish(), v1::STOP_REASON_STALLED);
  EXPECT_EQ(driver.points.size(), 7);
}

TEST(StopRules, AutoAndRandomExhaustASmallSpace) {
  const std::vector<std::pair<std::string, int>> spaces = {
      {"size: 3 boolean {}", 8},
      {"size: 6 permutation {}", 720},
      {"integer { min: 1 max: 2000 log: true }", 2000},
      {"size: 2 real { min: 0 max: 3 step: 0.1 }", 961},
      {"size: 4 categorical { choices: ['a', 'b', 'c', 'd', 'e'] }", 625}};
  for (const auto& [kind, points] : spaces) {
    for (const char* algorithm : {"auto {}", "random {}"}) {
      Driver driver("variables { name: 'v' " + kind + " } algorithm {" + algorithm + "}");
      EXPECT_EQ(driver.Finish(), v1::STOP_REASON_EXHAUSTED) << kind << algorithm;
      EXPECT_EQ(driver.points.size(), points);
      EXPECT_EQ(driver.CountDistinctPoints(), points);
    }
  }
}

TEST(RepeatedPoints, AreEvaluatedAgainOnlyIfNoisy) {
  const std::string spec = R"(variables { name: 'b' size: 3 boolean {} }
                              algorithm { ga { population: 10 } } stop { generations: 4 } )";
  EXPECT_LE(HistoryOf(spec).size(), 8);
  EXPECT_EQ(HistoryOf(spec + kEveryCopyOnce).size(), 50);
}

TEST(RepeatedPoints, IncludeAMoveThatRoundingUndoes) {
  Driver driver(Reals(1) + R"(variables { name: 'n' size: 3 integer { min: 0 max: 2 } }
                              algorithm { abc { population: 10 } })");
  driver.Step();
  // The employed bees, one for each source.
  const Points sources = driver.points;
  const Proposal& proposal = driver.search->Propose();
  for (int i = 0; i < proposal.size(); ++i) {
    EXPECT_NE(Copied(proposal.values[i]), sources[proposal.rows[i]]);
  }
  EXPECT_LT(proposal.size(), 10);
}

TEST(Statistics, DescribeTheFeasibleMembersInTheUsersSigns) {
  const Points results = {{1, 0}, {99, 1}, {NAN, 0}, {6, 0}, {2, 0}, {99, NAN}};
  int next = 0;
  Driver driver(Reals(2) + kSmallDe +
                    "objectives { name: 'f' goal: GOAL_MAXIMIZE } constraints { name: 'c' }",
                [&](ConstRow) { return results[next++]; });
  driver.Step();
  const v1::GenerationStats stats = driver.search->Statistics();
  EXPECT_EQ((Numbers{stats.best_so_far(), stats.best(), stats.mean(), stats.worst(),
                     stats.feasible_share()}),
            (Numbers{6, 6, 3, 1, 0.5}));
}

TEST(Statistics, RememberTheBestThatThePopulationHasLost) {
  double cost = 0;
  Driver driver(Reals(2) + R"(noisy: true stop { generations: 3 }
                  algorithm { ga { population: 4 survival { generational { elites: 0 } } } })",
                [&](ConstRow) { return Numbers{++cost}; });
  driver.Finish();
  EXPECT_EQ(driver.search->Statistics().best(), 13);
  EXPECT_EQ(driver.search->Statistics().best_so_far(), 1);
}

TEST(Restoring, RefusesACheckpointWithAFieldThatIsMissingOrCutShort) {
  for (const char* algorithm : {"ga { encoding { messy {} } }", "de {}", "pso {}", "abc {}",
                                "cmaes { model: true }", "auto {}"}) {
    Driver driver(Reals(2) + "algorithm {" + algorithm + "} stop { generations: 1 }");
    driver.Finish();
    for (const auto& [name, bytes] : driver.search->Save()) {
      Checkpoint::Fields fields = driver.search->Save();
      fields[name].resize(bytes.empty() ? 1 : bytes.size() - 1);
      EXPECT_FALSE(Driver(driver.spec).search->Restore(fields)) << name;
      fields.erase(name);
      EXPECT_FALSE(Driver(driver.spec).search->Restore(fields)) << name;
    }
  }
}

// Restores a checkpoint of `algorithm` in which `value` begins the field `name`.
template <typename T>
bool RestoresWith(const std::string& algorithm, const std::string& name, T value) {
  Driver driver(Reals(2) + "algorithm {" + algorithm + "} stop { generations: 1 }");
  driver.Finish();
  Checkpoint::Fields fields = driver.search->Save();
  std::memcpy(fields.at(name).data(), &value, sizeof(T));
  return Driver(driver.spec).search->Restore(fields);
}

TEST(Restoring, RefusesAMemberWhoseIdWasNeverGiven) {
  EXPECT_TRUE(RestoresWith("de {}", "population.ids", int64_t{1}));
  EXPECT_FALSE(RestoresWith("de {}", "population.ids", int64_t{1000}));
  EXPECT_FALSE(RestoresWith("de {}", "population.ids", int64_t{-1}));
}

TEST(Restoring, RefusesARememberedPointOutsideTheSpace) {
  for (const double gene : {-5.0, -6.0}) {
    EXPECT_EQ(RestoresWith("pso {}", "own_bests.genes", gene), gene == -5);
    EXPECT_EQ(RestoresWith("coordinate {}", "line.0", gene), gene == -5);
  }
}

TEST(Search, KnownStartPointsAreNotProposedAgainFromTheSameSeed) {
  v1::Spec spec =
      Resolved(Reals(1) + "algorithm { random { population: 5 } } stop { evaluations: 15 }");
  Driver first(spec);
  first.Finish();
  for (const Numbers& point : first.points) {
    v1::StartPoint& start = *spec.add_start();
    (*start.mutable_params())["x"].mutable_list()->add_values()->set_real(point[0]);
    (*start.mutable_objectives())["objective"] = Bowl(point)[0];
  }
  spec.mutable_stop()->set_evaluations(40);
  Driver second(spec);
  second.Finish();
  EXPECT_EQ(second.CountDistinctPoints(), 40);
}

}  // namespace
}  // namespace genepool
