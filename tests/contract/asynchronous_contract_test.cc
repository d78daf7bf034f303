// What every asynchronous form promises. A method joins by accepting `asynchronous: true`.

#include "google/protobuf/util/message_differencer.h"
#include "tests/contract/served.h"
#include "tests/core/fleet.h"

namespace genepool {
namespace {

constexpr const char* kTwoCosts = "objectives { name: 'f' } objectives { name: 'g' } ";

absl::Status AsynchronousFault(const std::string& algorithm) {
  return ResolveSpec(ParseSpec(Reals(3) + "asynchronous: true algorithm {" + algorithm + "}"))
      .status();
}

std::vector<std::string> AsynchronousForms() {
  std::vector<std::string> forms = {
      "de { strategy: STRATEGY_CURRENT_TO_BEST_1 }",
      "cmaes { diagonal: true restarts: RESTARTS_BIPOP }",
      "ga { population: 21 encoding { gray {} } survival { steady_state {} } }",
      "ga { population: 101 selection { rank {} } }"};
  const google::protobuf::OneofDescriptor& methods = *v1::Algorithm::descriptor()->oneof_decl(0);
  for (int i = 0; i < methods.field_count(); ++i) {
    const std::string form = methods.field(i)->name() + " {}";
    if (AsynchronousFault(form).ok()) forms.push_back(form);
  }
  return forms;
}

class AsynchronousContract : public testing::TestWithParam<std::string> {
 protected:
  static Fleet FleetOn(const std::string& problem, int workers, const Evaluator& evaluate = Bowl) {
    return {problem + " algorithm {" + GetParam() + "}", workers, evaluate};
  }
  // The surrogate fits a model for each result, and is for few of them.
  static int Scaled(int results) { return GetParam() == "surrogate {}" ? results / 6 : results; }
};

TEST_P(AsynchronousContract, ResolvingAResolvedSpecChangesNothing) {
  const v1::Spec spec = FleetOn(kMixed, 1).spec;
  EXPECT_TRUE(google::protobuf::util::MessageDifferencer::Equals(ResolveSpec(spec).value(), spec));
}

TEST_P(AsynchronousContract, EveryWorkerGetsACandidateAndGenerationsAreCountsOfResults) {
  for (const char* problem : {kMixed, kDiscrete}) {
    for (const int workers : {1, 300}) {
      Fleet fleet = FleetOn(problem, workers);
      for (int done = 1; done <= Scaled(600); ++done) {
        fleet.Fill();
        ASSERT_EQ(fleet.out.size(), workers);
        const bool ended = fleet.AbsorbNext() == Progress::kGenerationEnded;
        ASSERT_EQ(ended, done % fleet.search->generation_size() == 0);
      }
      EXPECT_EQ(fleet.search->Statistics().generation() + 1,
                Scaled(600) / fleet.search->generation_size());
      EXPECT_EQ(fleet.search->next_id(), fleet.points.size() + 1);
      EXPECT_TRUE(fleet.AllPointsAreAllowed());
    }
  }
}

TEST_P(AsynchronousContract, SavingAndRestoringAtAnyMomentChangesNothing) {
  for (const char* problem : {kMixed, kDiscrete}) {
    Fleet straight = FleetOn(problem, 7);
    Fleet restored = FleetOn(problem, 7);
    for (int done = 0; done < Scaled(900); done += 13) {
      straight.RunTo(done);
      restored.RunTo(done);
      ASSERT_TRUE(restored.Recover(restored.search->Save(), done));
    }
    EXPECT_EQ(restored.points, straight.points);
    EXPECT_TRUE(restored.search->Save() == straight.search->Save());
  }
}

TEST_P(AsynchronousContract, StoredProposalsAndResultsLeadToTheSameState) {
  for (const int known : {0, Scaled(150)}) {
    Fleet fleet = FleetOn(kDiscrete, 16);
    fleet.RunTo(known);
    const Checkpoint::Fields checkpoint = known > 0 ? fleet.search->Save() : Checkpoint::Fields();
    fleet.RunTo(Scaled(420));
    const Checkpoint::Fields before = fleet.search->Save();
    ASSERT_TRUE(fleet.Recover(checkpoint, known));
    EXPECT_TRUE(fleet.search->Save() == before);
    fleet.RunTo(Scaled(700));
    EXPECT_EQ(fleet.CountDistinctPoints(), Scaled(700) + 15);
  }
}

TEST_P(AsynchronousContract, ItGoesOnThroughFailuresNoiseAndConstraints) {
  int calls = 0;
  Fleet fleet = FleetOn(Reals(3) + "noisy: true constraints { name: 'c' }", 8, [&](ConstRow x) {
    ++calls;
    return calls < Scaled(250) || calls % 3 == 0 ? Numbers{NAN, NAN} : Numbers{Bowl(x)[0], x[0]};
  });
  fleet.RunTo(Scaled(2500));
  ASSERT_EQ(fleet.absorbed.size(), Scaled(2500));
  EXPECT_TRUE(fleet.AllPointsAreAllowed());
  EXPECT_GE(fleet.search->Statistics().best_so_far(), 1.25 * 1.25);
  EXPECT_LT(fleet.search->Statistics().best_so_far(), 4);
}

TEST_P(AsynchronousContract, ASmallSpaceIsExhaustedWithNoPointTwice) {
  for (const auto& [range, points] : {std::pair("min: 1 max: 6", 216), {"min: 2 max: 2", 1}}) {
    if (points == 1 && GetParam().find("gray") != std::string::npos) continue;
    Fleet fleet =
        FleetOn(std::string("variables { name: 'n' size: 3 integer {") + range + "} }", 9);
    fleet.RunTo(1000);
    EXPECT_EQ(fleet.points.size(), points);
    EXPECT_EQ(fleet.CountDistinctPoints(), points);
    EXPECT_EQ(fleet.search->MetRule({}), v1::STOP_REASON_EXHAUSTED);
  }
}

TEST_P(AsynchronousContract, StartPointsComeFirstEvenBeyondTheCount) {
  Fleet fleet = FleetOn(R"(
      variables { name: 'x' real { min: -5 max: 5 } }
      start { params { key: 'x' value { real: 3 } } }
      start { params { key: 'x' value { real: 2 } } objectives { key: 'f' value: 7 } }
      objectives { name: 'f' })",
                        1);
  fleet.Fill();
  EXPECT_EQ(fleet.points, (Points{{2}, {3}}));
  EXPECT_EQ(fleet.search->known_starts(), std::vector{0});
  EXPECT_EQ(fleet.search->problem().start_results, Matrix(1, 1, 7));
  EXPECT_EQ(fleet.search->Propose(1).first_id, 3);
  EXPECT_EQ(fleet.search->known_starts().size(), 0);
}

TEST_P(AsynchronousContract, ItBeatsRandomSearch) {
  if (GetParam() == "random {}") return;
  Fleet baseline(Reals(8) + "algorithm { random {} }", 32);
  Fleet fleet = FleetOn(Reals(8), 32);
  baseline.RunTo(4000);
  fleet.RunTo(Scaled(Scaled(4000)));
  EXPECT_LT(fleet.best, baseline.best / 10);
}

INSTANTIATE_TEST_SUITE_P(Forms, AsynchronousContract, testing::ValuesIn(AsynchronousForms()),
                         [](const testing::TestParamInfo<std::string>& form) {
                           return form.param.substr(0, form.param.find(' ')) +
                                  std::to_string(form.index);
                         });

TEST(AsynchronousSearch, WhatCannotWorkIsRefusedWithWhatCan) {
  for (const char* method :
       {"auto", "cmaes", "de", "ga", "nsga2", "nsga3", "pso", "random", "surrogate"}) {
    EXPECT_TRUE(AsynchronousFault(std::string(method) + " {}").ok()) << method;
    EXPECT_NE(std::string(AsynchronousFault("abc {}").message()).find(method), std::string::npos);
  }
  for (const auto& [algorithm, path] :
       {std::pair("tlbo {}", "tlbo"),
        {"auto { stages { lshade {} } }", "auto.stages[0].lshade"},
        {"auto { parallelism: 8 }", "auto.parallelism"},
        {"cmaes { model: true }", "cmaes.model"},
        {"de { update: UPDATE_DEFERRED }", "de.update"},
        {"de { survival: SURVIVAL_PLUS }", "de.survival"},
        {"ga { survival { generational {} } }", "ga.survival.generational"},
        {"ga { encoding { messy {} } }", "ga.encoding.messy"},
        {"nsga2 { offspring: 10 }", "nsga2.offspring"}}) {
    EXPECT_EQ(FaultPath(AsynchronousFault(algorithm)), std::string("algorithm.") + path);
  }
}

TEST(AsynchronousSearch, TheFrontHasTheIdsOfItsResultsAfterACrash) {
  Fleet fleet(Reals(3) + kTwoCosts + "front_size: 30", 16, [](ConstRow x) {
    return Numbers{Bowl(x)[0], x[0] * x[0] + x[1] * x[1] + x[2] * x[2]};
  });
  fleet.RunTo(5);
  const Checkpoint::Fields checkpoint = fleet.search->Save();
  fleet.RunTo(300);
  ASSERT_TRUE(fleet.Recover(checkpoint, 5));
  fleet.RunTo(1500);
  const Archive& archive = *fleet.search->archive();
  ASSERT_EQ(archive.size(), 30);
  for (int i = 0; i < archive.size(); ++i) {
    EXPECT_EQ(Copied(archive.costs()[i]), fleet.results[archive.ids()[i] - 1]);
  }
  EXPECT_GT(fleet.search->Statistics().hypervolume(), 0);
}

TEST(AsynchronousSearch, AutoSortsAPermutation) {
  Fleet fleet("variables { name: 'p' size: 9 permutation {} }", 16, [](ConstRow p) {
    double misplaced = 0;
    for (int i = 0; i < 9; ++i) misplaced += std::abs(p[i] - i);
    return Numbers{misplaced};
  });
  fleet.RunTo(4000);
  EXPECT_TRUE(fleet.AllPointsAreAllowed());
  EXPECT_EQ(fleet.best, 0);
}

TEST(AsynchronousSearch, AMethodThatMakesOnlyCopiesStallsButAutoRestartsIt) {
  const std::string cloning =
      "ga { population: 4 crossover { probability: 0 } mutation { probability: 0 } }";
  Fleet alone(Reals(2) + "algorithm {" + cloning + "}", 3);
  alone.RunTo(200);
  EXPECT_EQ(alone.search->MetRule({}), v1::STOP_REASON_STALLED);
  Fleet staged(Reals(2) + "algorithm { auto { stages {" + cloning + "} } }", 3);
  staged.RunTo(200);
  EXPECT_EQ(staged.CountDistinctPoints(), 202);
}

}  // namespace
}  // namespace genepool
