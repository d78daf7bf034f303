#include <cmath>

#include "core/cma/margin.h"
#include "core/cma/unit_box.h"
#include "core/model/linear_algebra.h"
#include "tests/core/driver.h"

namespace genepool {
namespace {

// An ellipsoid with a condition number of 1e6, turned by a reflection so that no axis is a gene's.
Numbers TurnedEllipsoid(ConstRow x) {
  const auto n = static_cast<double>(x.size());
  double along = 0;
  for (const double value : x) along += (value - 1) * 2 / n;
  double sum = 0;
  for (size_t i = 0; i < x.size(); ++i) {
    sum += std::pow(1e6, static_cast<double>(i) / (n - 1)) * std::pow(x[i] - 1 - along, 2);
  }
  return {sum};
}

Numbers Corrugated(ConstRow x) {
  double sum = 0;
  for (const double value : x)
    sum += std::pow(value - 1.25, 2) + 10 * (1 - std::cos(6 * (value - 1.25)));
  return {sum};
}

size_t CostOfSolving(const std::string& text, const Evaluator& evaluator) {
  Driver driver(text + " stop { target: 1e-9 evaluations: 40000 }", evaluator);
  EXPECT_EQ(driver.Finish(), v1::STOP_REASON_TARGET) << text;
  return driver.points.size();
}

std::vector<int> PopulationsOfRuns(const std::string& options) {
  Driver driver(Reals(2) + "algorithm { cmaes { population: 6 " + options + " } }",
                [](ConstRow) { return Numbers{1}; });
  std::vector<int> sizes;
  for (int generation = 0; generation < 300; ++generation) {
    driver.Step();
    if (sizes.empty() || sizes.back() != driver.population().size())
      sizes.push_back(driver.population().size());
  }
  EXPECT_TRUE(driver.AllPointsAreAllowed());
  return sizes;
}

TEST(Cmaes, LearnsAnIllConditionedShapeFasterWhenActiveAndFasterStillWithItsModel) {
  const auto cost = [](const std::string& options) {
    return CostOfSolving(Reals(10) + "algorithm { cmaes { " + options + " } }", TurnedEllipsoid);
  };
  const size_t active = cost("");
  EXPECT_LT(active, 5500);
  EXPECT_LT(active, cost("active: false"));
  EXPECT_LT(cost("model: true"), active / 4);
}

TEST(Cmaes, TheDiagonalFormLearnsScalesInManyDimensions) {
  const auto scaled = [](ConstRow x) {
    double sum = 0;
    for (size_t i = 0; i < x.size(); ++i) sum += std::pow(1.1, i) * (x[i] - 1) * (x[i] - 1);
    return Numbers{sum};
  };
  EXPECT_TRUE(Resolved(Reals(101) + "algorithm { cmaes {} }").algorithm().cmaes().diagonal());
  CostOfSolving(Reals(101) + "algorithm { cmaes {} }", scaled);
}

TEST(Cmaes, FindsAnOptimumOnTheBounds) {
  CostOfSolving(Reals(4) + "algorithm { cmaes {} }",
                [](ConstRow x) { return Numbers{20 + x[0] + x[1] - x[2] - x[3]}; });
}

TEST(Cmaes, RestartsOnAFlatFunction) {
  const std::vector<int> ipop = PopulationsOfRuns("");
  ASSERT_GE(ipop.size(), 4);
  EXPECT_EQ(std::vector(ipop.begin(), ipop.begin() + 4), (std::vector{6, 12, 24, 48}));
  EXPECT_EQ(PopulationsOfRuns("restarts: RESTARTS_SAME"), std::vector{6});
  const std::vector<int> bipop = PopulationsOfRuns("restarts: RESTARTS_BIPOP");
  EXPECT_FALSE(std::ranges::is_sorted(std::span(bipop).first(5)));
}

TEST(Cmaes, ACheckpointWithANegativeScaleIsRefused) {
  const v1::Spec spec =
      Resolved("variables { name: 'n' size: 2 integer { min: 0 max: 9 } } algorithm { cmaes {} }");
  const Checkpoint::Fields saved = LockstepSearch(spec).Save();
  EXPECT_TRUE(LockstepSearch(spec).Restore(saved));
  for (const char* name : {"runs.sigma", "cma.sigma", "cma.stretch", "cma.lengths"}) {
    Checkpoint::Fields fields = saved;
    const double negative = -1;
    std::memcpy(fields.at(name).data(), &negative, sizeof(negative));
    EXPECT_FALSE(LockstepSearch(spec).Restore(fields)) << name;
  }
}

TEST(Cmaes, ACheckpointWhosePopulationsDisagreeIsRefused) {
  const v1::Spec spec = Resolved(Reals(2) + "algorithm { cmaes {} }");
  const auto search = std::make_unique<LockstepSearch>(spec);
  search->Accept(Matrix(search->Propose().size(), 1));
  Checkpoint::Fields fields = search->Save();
  EXPECT_TRUE(LockstepSearch(spec).Restore(fields));
  ++fields.at("cma.population")[0];
  EXPECT_FALSE(LockstepSearch(spec).Restore(fields));
}

TEST(Cmaes, AMarginAboveAHalfPutsTheMeanOnTheBorder) {
  const Space space(Resolved("variables { name: 'n' integer { min: 0 max: 1 } }"));
  Distribution distribution({.dimension = 1, .diagonal = false, .active = true});
  distribution.Start(Numbers{0.1}, 0.01, 4);
  KeepMargin(space, 0.9, distribution);
  EXPECT_DOUBLE_EQ(distribution.mean()[0], 0.5);
}

TEST(Cmaes, TheMarginKeepsEachNeighbourLikely) {
  const Space space(Resolved("variables { name: 'n' size: 2 integer { min: 0 max: 9 } }"));
  Distribution distribution({.dimension = 2, .diagonal = false, .active = true});
  distribution.Start(Numbers{0.43, -3}, 1e-6, 100'000);
  KeepMargin(space, 0.1, distribution);
  Matrix points(0, 2);
  Random random(1, 0, Purpose::kPropose);
  distribution.Sample(random, points);
  Numbers shares(3);
  for (int row = 0; row < points.rows(); ++row) {
    shares[0] += points[row][0] < 0.4 ? 1e-5 : 0;
    shares[1] += points[row][0] > 0.5 ? 1e-5 : 0;
    shares[2] += points[row][1] > 0.1 ? 1e-5 : 0;
  }
  ExpectNear(shares, {0.05, 0.05, 0.1}, 0.004);
}

TEST(Cmaes, SolvesAMixedIntegerProblem) {
  CostOfSolving(
      Reals(5) +
          "variables { name: 'n' size: 5 integer { min: -20 max: 20 } } algorithm { cmaes {} }",
      [](ConstRow x) {
        double sum = Bowl(x.first(5))[0];
        for (const double n : x.subspan(5)) sum += (n - 7) * (n - 7);
        return Numbers{sum};
      });
}

TEST(Cmaes, UnfoldingInvertsFolding) {
  const Space space(Resolved(Reals(1)));
  Random random(1, 0, Purpose::kPropose);
  for (int i = 0; i < 2000; ++i) {
    const Numbers point = {random.Uniform(-4, 4)};
    Numbers genes(1);
    Numbers back(1);
    PointToGenes(space, point, genes);
    GenesToPoint(space, genes, point, back);
    ASSERT_NEAR(back[0], point[0], 1e-9);
  }
}

TEST(LinearAlgebra, ReadsOnlyTheLowerTriangle) {
  Matrix symmetric(0, 2);
  symmetric.AddRow(Numbers{2, 99});
  symmetric.AddRow(Numbers{1, 2});
  Matrix vectors(2, 2);
  Numbers values(2);
  ASSERT_TRUE(Eigendecompose(symmetric, vectors, values));
  ExpectNear(values, {1, 3}, 1e-12);
  EXPECT_NEAR(vectors[1][0], vectors[1][1], 1e-12);
  Numbers b = {4, 5};
  ASSERT_TRUE(SolvePositiveDefinite(symmetric, b));
  ExpectNear(b, {1, 2}, 1e-12);
}

TEST(Coordinate, FindsTheGlobalOptimumWhereEffectsAddUp) {
  EXPECT_LT(CostOfSolving(Reals(10) + "algorithm { coordinate {} }", Corrugated), 3000);
}

TEST(AutoStages, LeaveCoordinateSearchAfterOneBatchWhereVariablesInteract) {
  Driver driver(Reals(10) + "algorithm { auto { stages { coordinate {} } stages { cmaes {} } } }",
                TurnedEllipsoid);
  driver.Step();
  driver.Step();
  EXPECT_EQ(driver.search->algorithm().population().size(), 2);
  driver.Step();
  EXPECT_EQ(driver.population().size(),
            driver.spec.algorithm().auto_().stages(1).cmaes().population());
}

TEST(AutoStages, RestartRatherThanStall) {
  const std::string text = Reals(2) + "stop { evaluations: 20000 }";
  EXPECT_EQ(Driver(text + "algorithm { de { population: 6 } }").Finish(), v1::STOP_REASON_STALLED);
  EXPECT_EQ(Driver(text + "algorithm { auto { stages { de { population: 6 } } } }").Finish(),
            v1::STOP_REASON_EVALUATIONS);
  EXPECT_EQ(Driver(text).Finish(), v1::STOP_REASON_EVALUATIONS);
}

TEST(AutoStages, BatchesFillTheParallelism) {
  for (const std::string& problem :
       {Reals(7), std::string("variables { name: 'p' size: 20 permutation {} } ")}) {
    Driver driver(problem + "algorithm { auto { parallelism: 64 } }", TurnedEllipsoid);
    for (int batch = 0; batch < 20; ++batch) {
      const size_t before = driver.points.size();
      driver.Step();
      // A new stage has the best point so far as a member, which needs no worker.
      const size_t size = driver.points.size() - before;
      const bool inherited =
          std::ranges::any_of(driver.population().ids, [&](int64_t id) { return id <= before; });
      EXPECT_TRUE(size % 64 == 0 || (inherited && size % 64 == 63))
          << problem << " batch " << batch;
    }
  }
}

TEST(AutoStages, EachStageStartsFromTheUsersBestPoint) {
  // Nothing but a narrow well around the start point tells where to go.
  const auto well = [](ConstRow x) {
    return Numbers{std::min(2.0, TurnedEllipsoid(x)[0] / 1e6 + Bowl(x)[0])};
  };
  Driver driver(Reals(6) +
                    "start { params { key: 'x' value { list { values [{real: 1.5}, {real: 1.5},"
                    " {real: 1.5}, {real: 1.5}, {real: 1.5}, {real: 1.5}] } } } }",
                well);
  for (int batch = 0; batch < 3; ++batch) driver.Step();
  EXPECT_LT(driver.population().scores[0].cost, 2);
  EXPECT_EQ(std::ranges::count(driver.points, Numbers(6, 1.5)), 1);
}

}  // namespace
}  // namespace genepool
