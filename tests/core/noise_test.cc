#include "tests/core/driver.h"
#include "tests/core/fleet.h"

namespace genepool {
namespace {

constexpr const char* kSteadyOrWild =
    "noisy: true variables { name: 'c' categorical { choices: ['steady', 'wild'] } } ";

Evaluator SteadyOrWild(Random& random) {
  return [&random](ConstRow x) { return Numbers{x[0] + (x[0] == 0 ? 0.1 : 2) * random.Normal()}; };
}

Numbers PointOf(const Driver& driver, const Estimate& estimate) {
  return driver.points[estimate.id - 1];
}

TEST(Noise, TheLuckyChoiceIsNotTheAnswerAndDoesNotMeetTheTarget) {
  for (int seed = 1; seed <= 10; ++seed) {
    Random random(seed, 0, Purpose::kNovelty);
    Driver driver(kSteadyOrWild + ("seed: " + std::to_string(seed)) +
                      " algorithm { random { population: 5 } } stop { evaluations: 60 target: -1 }",
                  SteadyOrWild(random));
    EXPECT_EQ(driver.Finish(), v1::STOP_REASON_EVALUATIONS);
    const Estimate answer = driver.search->beliefs()->Answer().at(0);
    EXPECT_EQ(PointOf(driver, answer), Numbers{0});
    EXPECT_EQ(answer.repeats, std::ranges::count(driver.points, Numbers{0}));
    EXPECT_NEAR(answer.errors.at(0), 0.1 / std::sqrt(answer.repeats / 2), 0.015);
  }
}

TEST(Noise, ATargetNeedsThreeMeasurementsAfterTheChoice) {
  Driver driver("noisy: true algorithm { de { population: 8 } } stop { target: 1000 }" + Reals(2));
  EXPECT_EQ(driver.Finish(), v1::STOP_REASON_TARGET);
  EXPECT_GE(driver.search->beliefs()->Answer().at(0).repeats, 4);
}

TEST(Noise, ReplicatesThatCameTogetherAllCountInAnyOrder) {
  const Driver driver("noisy: true " + Reals(1));
  for (const Numbers& uneven : {Numbers{90, 20, 19, 21}, Numbers{21, 19, 20, 90}}) {
    Beliefs beliefs(driver.search->problem(), 1);
    int64_t id = 0;
    for (const double value : uneven) beliefs.Add(++id, Numbers{1}, Numbers{value});
    for (const double value : {25, 24, 26, 29}) beliefs.Add(++id, Numbers{2}, Numbers{value});
    EXPECT_DOUBLE_EQ(beliefs.Answer().at(0).means[0], 26);
  }
}

TEST(Noise, AResultWithoutObjectivesCountsForTheConstraintsAlone) {
  const Driver driver("noisy: true constraints { name: 'c' max: 0 }" + Reals(1));
  const Points results = {{HUGE_VAL, 1}, {2, -3}, {2, -3}, {HUGE_VAL, 1}};
  for (size_t first = 0; first < results.size(); ++first) {
    Beliefs beliefs(driver.search->problem(), 1);
    for (size_t i = 0; i < 2 * results.size(); ++i) {
      beliefs.Add(static_cast<int64_t>(i + 1), Numbers{1}, results[(first + i) % results.size()]);
      beliefs.Settle();
    }
    const Estimate answer = beliefs.Answer().at(0);
    EXPECT_EQ(answer.means[0], 2) << first;
    EXPECT_GT(answer.means[1], -3);
    EXPECT_EQ(results[(first + answer.id - 1) % results.size()][0], 2);
  }
}

TEST(Noise, RepeatsTakeNoAsynchronousMembersPlaceOrTurn) {
  Fleet fleet("noisy: true algorithm { de { population: 10 } }" + Reals(2), 1);
  fleet.RunTo(600);
  std::vector<Score> scores = fleet.population().scores;
  std::sort(scores.begin(), scores.end());
  EXPECT_LT(scores.back().cost, 0.01);
  EXPECT_LT(scores[0], scores[1]);
}

TEST(Noise, TheShareIsSpentAndMostlyAtTheEnd) {
  Random random(1, 0, Purpose::kNovelty);
  Driver driver(
      "noisy: true algorithm { random { population: 10 } } stop { evaluations: 300 }" + Reals(2),
      [&](ConstRow x) { return Numbers{Bowl(x)[0] + random.Normal()}; });
  driver.Finish();
  EXPECT_EQ(driver.points.size(), 300);
  EXPECT_EQ(driver.CountDistinctPoints(), 240);
  for (int i = 270; i < 300; ++i) EXPECT_GT(std::ranges::count(driver.points, driver.points[i]), 1);
}

// In rounds of five, of which the last is for repeats.
Driver ShortStudy(int seed, Random& random) {
  return Driver(
      "noisy: true algorithm { auto { parallelism: 5 } } stop { evaluations: 30 } seed: " +
          std::to_string(seed) + " " + Reals(3),
      [&random](ConstRow x) { return Numbers{Bowl(x)[0] + 0.1 * random.Normal()}; });
}

TEST(Noise, TheLastRoundConfirmsTheOptimumOfTheModel) {
  int chosen = 0;
  for (int seed = 1; seed <= 10; ++seed) {
    Random random(seed, 0, Purpose::kNovelty);
    Driver driver = ShortStudy(seed, random);
    driver.Finish();
    ASSERT_EQ(driver.points.size(), 30);
    const Numbers& optimum = driver.points[25];
    EXPECT_EQ(std::ranges::count(driver.points, optimum), 3);
    EXPECT_LT(Bowl(optimum)[0], 0.1);
    chosen += PointOf(driver, driver.search->beliefs()->Answer().at(0)) == optimum ? 1 : 0;
  }
  EXPECT_GE(chosen, 5);
}

TEST(Noise, RoundsThatAreFilledUpConfirmItToo) {
  Random random(1, 0, Purpose::kNovelty);
  Driver driver("noisy: true stop { evaluations: 30 }" + Reals(3),
                [&](ConstRow x) { return Numbers{Bowl(x)[0] + 0.1 * random.Normal()}; });
  for (int round = 0; round < 6; ++round) {
    ASSERT_EQ(driver.search->Propose().size(), 1);
    driver.Answer(driver.search->Extend({.count = 4}, Matrix(0, 1)));
  }
  ASSERT_EQ(driver.points.size(), 30);
  EXPECT_EQ(driver.points[28], driver.points[29]);
  EXPECT_EQ(std::ranges::count(driver.points, driver.points[29]), 2);
}

TEST(Noise, TheOptimumOfTheModelIsTheSameAfterACheckpoint) {
  Random random(1, 0, Purpose::kNovelty);
  Random same = random;
  Driver straight = ShortStudy(1, random);
  Driver restored = ShortStudy(1, same);
  straight.Finish();
  while (restored.points.size() < 30) {
    restored.Step();
    ASSERT_TRUE(restored.SaveAndRestore());
  }
  EXPECT_EQ(restored.points, straight.points);
  EXPECT_EQ(restored.search->beliefs()->Answer().at(0).id,
            straight.search->beliefs()->Answer().at(0).id);
}

TEST(Noise, TheMeansDecideFeasibility) {
  const v1::Spec spec = Resolved("noisy: true constraints { name: 'g' }" + Reals(1));
  absl::Status status;
  const Problem problem(spec, Checks(status));
  Beliefs beliefs(problem, 0);
  int64_t id = 0;
  for (const double g : {-1, 2, 1, -1}) beliefs.Add(++id, Numbers{1}, Numbers{-5, g});
  for (const double g : {1, -9, -8, 1}) beliefs.Add(++id, Numbers{2}, Numbers{3, g});
  const Estimate answer = beliefs.Answer().at(0);
  EXPECT_EQ(answer.id, 8);
  ExpectNear(answer.means, {3, -15.0 / 4}, 1e-12);
}

TEST(Noise, TheEstimateOfTheAnswerIsNotALuckyOne) {
  constexpr int kRuns = 60;
  double bias = 0;
  int within_two = 0;
  for (int seed = 1; seed <= kRuns; ++seed) {
    Random random(seed, 0, Purpose::kNovelty);
    Driver driver(
        "noisy: true algorithm { de { population: 10 } } stop { evaluations: 400 } seed: " +
            std::to_string(seed) + " " + Reals(2),
        [&](ConstRow x) { return Numbers{Bowl(x)[0] + random.Normal()}; });
    driver.Finish();
    const Estimate answer = driver.search->beliefs()->Answer().at(0);
    const double z = (answer.means[0] - Bowl(PointOf(driver, answer))[0]) / answer.errors.at(0);
    bias += z / kRuns;
    within_two += std::abs(z) <= 2 ? 1 : 0;
  }
  EXPECT_NEAR(bias, 0, 0.45);
  EXPECT_GE(within_two, 0.85 * kRuns);
}

TEST(Noise, AFrontLosesItsLuckyPoints) {
  Random random(1, 0, Purpose::kNovelty);
  // The second choice is worse in both, and far noisier.
  Driver driver(kSteadyOrWild + Reals(1, "min: 0 max: 1") +
                    "objectives { name: 'f' } objectives { name: 'g' } "
                    "algorithm { nsga2 { population: 10 } } stop { evaluations: 500 }",
                [&](ConstRow x) {
                  const double spread = x[0] == 0 ? 0.01 : 0.7;
                  return Numbers{x[1] + x[0] + spread * random.Normal(),
                                 1 - x[1] + x[0] + spread * random.Normal()};
                });
  driver.Finish();
  const auto is_wild = [&](int64_t id) { return driver.points[id - 1][0] == 1; };
  const std::vector<Estimate> front = driver.search->beliefs()->Answer();
  EXPECT_GT(std::ranges::count_if(driver.search->archive()->ids(), is_wild), 2);
  EXPECT_GE(front.size(), 5);
  EXPECT_LE(5 * std::ranges::count_if(front, is_wild, &Estimate::id), front.size());
}

}  // namespace
}  // namespace genepool
