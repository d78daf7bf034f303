#include "core/algorithms/registry.h"
#include "tests/core/fleet.h"

namespace genepool {
namespace {

constexpr const char* kOneAtATime = " algorithm { surrogate { parallelism: 1 } } ";

double BestAfter(const std::string& problem, int evaluations, const Evaluator& evaluate) {
  Driver driver(problem + kOneAtATime + "stop { evaluations: " + std::to_string(evaluations) + " }",
                evaluate);
  driver.Finish();
  EXPECT_EQ(driver.CountDistinctPoints(), driver.points.size());
  const Score best = driver.search->standing().best;
  return best.feasible() ? best.cost : HUGE_VAL;
}

TEST(Surrogate, RefusesAPermutationAndNamesAnotherMethod) {
  const absl::Status status =
      ResolveSpec(
          ParseSpec(std::string("variables { name: 'p' size: 4 permutation {} }") + kOneAtATime))
          .status();
  EXPECT_NE(status.message().find("use ga"), std::string::npos) << status;
}

TEST(Surrogate, MeetsAnEquality) {
  const double best = BestAfter(
      Reals(2) + "constraints { name: 'h' min: 1 max: 1 tolerance: 1e-6 }", 40, [](ConstRow x) {
        return Numbers{x[0] + x[1], x[0] * x[0] + x[1] * x[1]};
      });
  EXPECT_NEAR(best, -std::sqrt(2), 1e-3);
}

TEST(Surrogate, PenaltiesInfinitiesAndFailuresDoNoHarm) {
  for (const double bad : {1e15, 1e308, HUGE_VAL, double{NAN}}) {
    const auto walled = [bad](ConstRow x) { return x[0] < -1 ? Numbers{bad} : Bowl(x); };
    EXPECT_LT(BestAfter(Reals(2), 40, walled), 1e-3) << bad;
  }
}

TEST(Surrogate, ALargeAskHasNoPointTwice) {
  for (const int results : {0, 12}) {
    Fleet fleet(Reals(2) + "algorithm { surrogate {} }", 1);
    fleet.RunTo(results);
    fleet.workers = 1200;
    fleet.Fill();
    EXPECT_EQ(fleet.CountDistinctPoints(), results + 1200);
  }
}

TEST(Auto, BeginsWithTheSurrogateInBatchesThatTheBudgetSets) {
  for (const auto& [budget, batch] : {std::pair(30, 1), {100, 5}, {100'000, 8}}) {
    Driver driver(Reals(4) + "stop { evaluations: " + std::to_string(budget) + " }");
    EXPECT_TRUE(DescribeAlgorithm(driver.spec.algorithm()).starts_with("auto (surrogate, "));
    EXPECT_EQ(driver.search->Propose().size(), batch);
    EXPECT_GE(LeastGeneration(driver.spec.algorithm()), 8);
  }
}

TEST(Auto, ARestoredSearchGoesThroughHandoverAndPolishAlike) {
  const std::string spec = Reals(2) +
                           "algorithm { auto { stages { surrogate { parallelism: 4 evaluations: 20 "
                           "} } stages { de {} } handover { after: 0 polish_by: 120 } } } ";
  const auto rough = [](ConstRow x) { return Numbers{Bowl(x)[0] + std::abs(std::sin(3 * x[0]))}; };
  Driver straight(spec + "stop { evaluations: 260 }", rough);
  straight.Finish();
  Driver restored(straight.spec, rough);
  std::vector<size_t> sizes;
  while (restored.search->batches() < straight.search->batches()) {
    ASSERT_TRUE(restored.SaveAndRestore());
    restored.Step();
    sizes.push_back(restored.search->proposal().size());
  }
  EXPECT_EQ(restored.points, straight.points);
  // The surrogate's batches come back after those of DE.
  const auto of_de = std::ranges::find_if(sizes, [](size_t size) { return size > 4; });
  EXPECT_NE(std::find(of_de, sizes.end(), 4), sizes.end());
}

}  // namespace
}  // namespace genepool
