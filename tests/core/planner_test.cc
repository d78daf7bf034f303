// The adaptive restarts of CMA-ES, and the new starts of a first surrogate.

#include <cmath>

#include "tests/core/driver.h"
#include "tests/core/fleet.h"

namespace genepool {
namespace {

constexpr int kFirstPopulation = 8;

std::string Adaptive(int reals, int evaluations) {
  return Reals(reals) +
         "algorithm { cmaes { population: 8 sigma: 0.15 model: true restarts: RESTARTS_ADAPTIVE } }"
         "stop { evaluations: " +
         std::to_string(evaluations) + " }";
}

// A broad hollow, and a deeper one that is narrow.
Numbers TwoHollows(ConstRow x) {
  double broad = 1;
  double narrow = 0;
  for (const double value : x) {
    broad += 0.1 * std::pow(value + 1, 2);
    narrow += 0.5 * std::pow(value - 3.5, 2);
  }
  return {std::min(broad, narrow)};
}

// A funnel with ripples at every scale.
Numbers Rippled(ConstRow x) {
  double sum = 0;
  for (const double value : x) {
    const double distance = std::abs(value - 1.25);
    sum += std::sqrt(distance) * (1 + std::pow(std::sin(40 * std::pow(distance, 0.2)), 2));
  }
  return {sum};
}

std::vector<int> SizesOfBatches(Driver& driver, bool restoring = false) {
  std::vector<int> sizes;
  while (std::ssize(driver.points) < driver.spec.stop().evaluations()) {
    EXPECT_TRUE(!restoring || driver.SaveAndRestore());
    driver.Step();
    sizes.push_back(driver.search->proposal().size());
  }
  return sizes;
}

TEST(AdaptiveRestarts, TrySmoothBasinsWithManySmallRuns) {
  Driver driver(Adaptive(4, 4000), TwoHollows);
  EXPECT_EQ(std::ranges::max(SizesOfBatches(driver)), kFirstPopulation);
  EXPECT_LT(driver.search->standing().best.cost, 1e-9);
}

TEST(AdaptiveRestarts, MeetRuggednessWithALargeRunThatShrinksToEndWithTheBudget) {
  Driver driver(Adaptive(6, 5000), Rippled);
  const std::vector<int> sizes = SizesOfBatches(driver);
  EXPECT_GE(std::ranges::max(sizes), 4 * kFirstPopulation);
  EXPECT_EQ(sizes.back(), kFirstPopulation);
  for (const int size : sizes) EXPECT_EQ(size % kFirstPopulation, 0);

  Driver restored(driver.spec, Rippled);
  SizesOfBatches(restored, /*restoring=*/true);
  EXPECT_EQ(restored.points, driver.points);
}

TEST(AdaptiveRestarts, FinishARunThatWasPausedAndNeverOvertaken) {
  // No quadratic fits slopes that differ so much from side to side, but there is one basin.
  const auto lopsided = [](ConstRow x) {
    double sum = 0;
    for (const double value : x) sum += std::pow((value > 1 ? 100 : 1) * (value - 1), 2);
    return Numbers{sum};
  };
  Driver driver(Adaptive(6, 5000), lopsided);
  EXPECT_GT(std::ranges::max(SizesOfBatches(driver, /*restoring=*/true)), kFirstPopulation);
  EXPECT_LT(driver.search->standing().best.cost, 1e-9);
}

TEST(AdaptiveRestarts, RefuseWhatDoesNotGoWithThem) {
  for (const auto& [options, field] :
       {std::pair("restarts: RESTARTS_ADAPTIVE", "restarts"),
        {"restarts: RESTARTS_ADAPTIVE model: true growth: 2", "growth"},
        {"restarts: RESTARTS_ADAPTIVE model: true evaluations: -1", "evaluations"},
        {"evaluations: 100", "evaluations"}}) {
    const v1::Spec spec = ParseSpec(Reals(2) + "algorithm { cmaes { " + options + " } }");
    EXPECT_EQ(FaultPath(ResolveSpec(spec).status()), std::string("algorithm.cmaes.") + field);
  }
}

std::string Restarting(const std::string& batches) {
  return Reals(2) + "algorithm { auto { stages { surrogate { evaluations: 24 " + batches +
         " } } stages { de {} } handover { after: 0 polish_by: 0 restart_until: 75 } } }";
}

TEST(FreshStarts, AreBlindToEarlierResultsAndSurviveRestoring) {
  const std::string spec = Restarting("parallelism: 4") + "stop { evaluations: 100 }";
  Driver driver(spec);
  const std::vector<int> sizes = SizesOfBatches(driver);
  EXPECT_EQ(std::ranges::count(sizes, 4), 3 * 24 / 4);

  int calls = 0;
  Driver misled(spec, [&](ConstRow x) { return ++calls <= 24 ? TwoHollows(x) : Bowl(x); });
  SizesOfBatches(misled, /*restoring=*/true);
  const auto later = [](const Driver& one) { return Points(&one.points[24], &one.points[72]); };
  EXPECT_NE(misled.points[23], driver.points[23]);
  EXPECT_EQ(later(misled), later(driver));
}

TEST(FreshStarts, RetreatToAKnownSuccessWhereAlmostAllFails) {
  int run = 0;
  int longest = 0;
  int calls = 0;
  Driver driver(Restarting("parallelism: 4") + "stop { evaluations: 48 }", [&](ConstRow x) {
    const bool works = ++calls <= 24 || Bowl(x)[0] < 0.1;
    longest = std::max(longest, run = works ? 0 : run + 1);
    return works ? Bowl(x) : Numbers{NAN};
  });
  driver.Finish();
  EXPECT_LT(longest, 16);
}

TEST(FreshStarts, WorkAsynchronously) {
  Fleet fleet(Restarting(""), 3);
  fleet.RunTo(100);
  // The first start has come near the optimum, and the second spreads out again.
  const auto best_of = [&](int first, int end) {
    double best = HUGE_VAL;
    for (int i = first; i < end; ++i) best = std::min(best, Bowl(fleet.points[i])[0]);
    return best;
  };
  EXPECT_GT(best_of(27, 31), 100 * best_of(0, 24));
  EXPECT_LT(best_of(31, 52), 0.01);
}

}  // namespace
}  // namespace genepool
