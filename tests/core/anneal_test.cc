#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "core/algorithms/registry.h"
#include "tests/core/driver.h"

namespace genepool {
namespace {

constexpr char kOrderOf30[] = "variables { name: 'p' size: 30 permutation {} } ";

TEST(Anneal, IsChosenForPermutationsWithAKnownEnd) {
  const auto choice = [](const std::string& more) {
    return DescribeAlgorithm(Resolved(kOrderOf30 + more).algorithm());
  };
  for (const std::string& more :
       {std::string(), Reals(3), std::string("constraints { name: 'c' }")})
    EXPECT_EQ(choice(more + "stop { evaluations: 900 }"), "auto (anneal)");
  for (const char* more :
       {"", "stop { evaluations: 900 stagnation: 9 }", "stop { evaluations: 900 } noisy: true",
        "stop { evaluations: 900 time { seconds: 9 } }"}) {
    EXPECT_EQ(choice(more), "auto (ga)") << more;
  }
}

TEST(Anneal, FindsTheTourOfACircleAndThePlacesOfALine) {
  const auto around = [](ConstRow order) {
    double length = 0;
    for (size_t i = 0; i < order.size(); ++i)
      length += std::abs(std::sin(std::numbers::pi * (order[i] - order[(i + 1) % 30]) / 30));
    return Numbers{length - 30 * std::sin(std::numbers::pi / 30)};
  };
  const auto along = [](ConstRow order) {
    double distance = 0;
    for (int i = 0; i < 30; ++i) distance += std::abs(order[i] - i * 7 % 30);
    return Numbers{distance};
  };
  for (Numbers (*cost)(ConstRow) : {+around, +along}) {
    Driver driver(std::string(kOrderOf30) + "stop { evaluations: 10000 }", cost);
    driver.Finish();
    EXPECT_NEAR(driver.search->Statistics().best_so_far(), 0, 1e-9);
  }
}

TEST(Anneal, GivesWayToTheNextStageOnceItIsCold) {
  Driver driver(std::string(kOrderOf30) + R"(stop { evaluations: 400 } algorithm { auto {
      stages { anneal { evaluations: 300 } } stages { ga { population: 20 } } } })");
  driver.Finish();
  EXPECT_EQ(driver.population().size(), 20);
}

TEST(Anneal, RestoresWhatItHasLearntOfSeveralPermutations) {
  const std::string spec = Reals(1) + R"(variables { name: 'a' size: 2 permutation {} }
      variables { name: 'b' size: 9 permutation {} } variables { name: 'c' size: 5 permutation {} }
      algorithm { anneal { population: 24 } } stop { evaluations: 1500 })";
  Driver straight(spec);
  straight.Finish();
  EXPECT_TRUE(straight.AllPointsAreAllowed());
  Driver restored(spec);
  while (restored.search->batches() < straight.search->batches()) {
    ASSERT_TRUE(restored.SaveAndRestore());
    restored.Step();
  }
  restored.Finish();
  EXPECT_EQ(restored.points, straight.points);
}

}  // namespace
}  // namespace genepool
