#include <gmock/gmock.h>

#include <numeric>

#include "core/pareto/archive.h"
#include "core/pareto/crowding.h"
#include "core/pareto/direction_tree.h"
#include "core/pareto/directions.h"
#include "core/pareto/dominance.h"
#include "core/pareto/hypervolume.h"
#include "core/pareto/niching.h"
#include "core/pareto/sorting.h"
#include "tests/core/driver.h"

namespace genepool {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

Matrix TableOf(const Points& rows) {
  Matrix table(0, static_cast<int>(rows[0].size()));
  for (const Numbers& row : rows) table.AddRow(row);
  return table;
}

// Whole numbers below `levels`, so that there are ties and repeats.
Points DrawCoarsePoints(int count, int objectives, int levels, Random& random) {
  Points points(count, Numbers(objectives));
  for (Numbers& point : points) {
    for (double& cost : point) cost = random.Below(levels);
  }
  return points;
}

std::string Objectives(int count) {
  std::string text;
  for (int i = 0; i < count; ++i) text += "objectives { name: 'f" + std::to_string(i) + "' } ";
  return text;
}

Archive ArchiveOf(int objectives, const std::string& more = "") {
  return Archive(Resolved(Reals(1) + Objectives(objectives) + "algorithm { random {} } " + more));
}

TEST(DirectionTree, FindsWhatTryingEveryDirectionFinds) {
  Random random(1, 0, Purpose::kPropose);
  for (const int objectives : {2, 3, 6}) {
    const Matrix directions = MakeDirections(objectives, DivisionsWithin(objectives, 500), 2);
    const DirectionTree tree(directions);
    for (const Numbers& point : DrawCoarsePoints(300, objectives, 9, random)) {
      Numbers lengths;
      for (int i = 0; i < directions.rows(); ++i)
        lengths.push_back(
            std::inner_product(point.begin(), point.end(), directions[i].begin(), 0.0));
      ASSERT_EQ(tree.Find(point).direction, std::ranges::max_element(lengths) - lengths.begin());
    }
  }
}

TEST(FrontSorter, PutsEachRowJustBehindTheLastThatBeatsIt) {
  Random random(1, 0, Purpose::kPropose);
  FrontSorter sorter;
  for (int round = 0; round < 100; ++round) {
    const int size = 1 + random.Below(40);
    const Matrix costs = TableOf(DrawCoarsePoints(size, 1 + round % 5, 5, random));
    std::vector<Score> scores(size);
    for (int i = 0; i < size; ++i) scores[i] = {std::max(0.0, random.Below(9) - 6.0), costs[i][0]};
    sorter.Sort(costs, scores);
    std::vector<int> ranks(size, -1);
    for (int rank = 0; rank < sorter.fronts(); ++rank) {
      for (const int row : sorter.front(rank)) ranks[row] = rank;
    }
    for (int row = 0; row < size; ++row) {
      int expected = 0;
      for (int other = 0; other < size; ++other) {
        const bool dominates =
            Covers(costs[other], costs[row]) && (other > row || !Covers(costs[row], costs[other]));
        const double lead = scores[row].violation - scores[other].violation;
        if (lead > 0 || (lead == 0 && dominates)) expected = std::max(expected, ranks[other] + 1);
      }
      ASSERT_EQ(ranks[row], expected) << "in round " << round;
    }
  }
}

TEST(Crowding, SurvivesZeroAndInfiniteSpreads) {
  const std::vector<int> rows = {0, 1, 2, 3};
  const auto distances = [&](const Points& points) {
    return Copied(Crowding().Distances(TableOf(points), rows));
  };
  EXPECT_THAT(distances({{0, 4, 7}, {1, 3, 7}, {3, 1, 7}, {4, 0, 7}}),
              ElementsAre(HUGE_VAL, 1.5, 1.5, HUGE_VAL));
  EXPECT_THAT(distances({{-1.5e308, HUGE_VAL}, {0, 2}, {0, 1}, {1.5e308, 0}}),
              ElementsAre(HUGE_VAL, 2, 1.5, HUGE_VAL));
}

TEST(Directions, HaveThePapersCounts) {
  EXPECT_EQ(MakeDirections(3, 12, 0).rows(), 91);
  EXPECT_EQ(MakeDirections(8, 3, 2).rows(), 156);
  EXPECT_EQ(CountDirections(10, 3) + CountDirections(10, 2), 275);
  EXPECT_EQ(DivisionsWithin(5, 210), 6);
  // Halfway from a corner to the centre is (1/6, 1/6, 2/3).
  ExpectNear(MakeDirections(3, 1, 1)[3], {1 / std::sqrt(18), 1 / std::sqrt(18), 4 / std::sqrt(18)},
             1e-12);
}

TEST(Niching, TakesTheNearestOfEachDirectionFirst) {
  const Matrix costs = TableOf({{0, 1000}, {1, 900}, {4, 600}, {5, 500}, {8, 200}, {10, 0}});
  std::vector<int> rows = {0, 1, 2, 3, 4, 5};
  Random random(1, 0, Purpose::kAccept);
  Niching(MakeDirections(2, 2, 0)).Order(costs, 6, 0, random, rows);
  rows.resize(3);
  EXPECT_THAT(rows, testing::UnorderedElementsAre(0, 3, 5));
}

TEST(Hypervolume, CountsTheDominatedCells) {
  Random random(1, 0, Purpose::kPropose);
  for (int round = 0; round < 60; ++round) {
    const int objectives = 2 + round % 2;
    Points points = DrawCoarsePoints(1 + random.Below(15), objectives, 8, random);
    std::sort(points.begin(), points.end());
    int cells = 0;
    for (int cell = 0; cell < std::pow(6, objectives); ++cell) {
      const Numbers corner = {1.0 * (cell % 6), 1.0 * (cell / 6 % 6), std::floor(cell / 36.0)};
      if (std::ranges::any_of(points, [&](const Numbers& p) { return Covers(p, corner); })) ++cells;
    }
    ASSERT_EQ(Hypervolume(TableOf(points), Numbers(objectives, 6)), cells);
  }
  EXPECT_EQ(Hypervolume(TableOf({{-HUGE_VAL, HUGE_VAL}, {1, 1}}), Numbers{2, 3}), 2);
  EXPECT_EQ(Hypervolume(TableOf({{-HUGE_VAL, 2}, {1, 1}}), Numbers{2, 3}), HUGE_VAL);
}

TEST(Archive, WithRoomHoldsTheFirstOfEveryNonDominatedPoint) {
  Random random(1, 0, Purpose::kPropose);
  for (int round = 0; round < 40; ++round) {
    const int objectives = 2 + round % 4;
    Archive archive = ArchiveOf(objectives);
    Points all;
    for (int batch = 0; batch < 5; ++batch) {
      Points points = DrawCoarsePoints(12, objectives, 9, random);
      for (Numbers& point : points) point[1] = point[1] / 4 - point[0];
      archive.Absorb(TableOf(points));
      all.insert(all.end(), points.begin(), points.end());
    }
    std::vector<int64_t> expected;
    for (int i = 0; i < all.size(); ++i) {
      bool beaten = false;
      for (int j = 0; j < all.size(); ++j) {
        beaten = beaten || (Covers(all[j], all[i]) && (j < i || all[j] != all[i]));
      }
      if (!beaten) expected.push_back(i + 1);
    }
    std::ranges::sort(expected, [&](int64_t a, int64_t b) { return all[a - 1] < all[b - 1]; });
    ASSERT_EQ(archive.ids(), expected);
  }
}

TEST(Archive, WhenFullKeepsItsEndsAndAnEvenSpread) {
  Random random(1, 0, Purpose::kPropose);
  Archive archive = ArchiveOf(2, "front_size: 21");
  archive.Absorb(TableOf({{0, 1e6}, {1, 0}}));
  for (int batch = 0; batch < 50; ++batch) {
    Points points(30);
    for (Numbers& point : points) {
      const double x = std::pow(random.Uniform(), 3);
      point = {x, 1e6 * (1 - x)};
    }
    archive.Absorb(TableOf(points));
  }
  ASSERT_EQ(archive.size(), 21);
  EXPECT_EQ(archive.ids().front(), 1);
  EXPECT_EQ(archive.ids().back(), 2);
  for (int i = 1; i < 21; ++i) {
    EXPECT_NEAR(archive.costs()[i][0] - archive.costs()[i - 1][0], 0.06, 0.04);
  }
}

TEST(Archive, AnyCapacityHoldsAFrontOfExtremeValues) {
  const Numbers values = {-HUGE_VAL, -1.7e308, -1, 0, 1e-320, 2, 3, 1.7e308, HUGE_VAL};
  Random random(1, 0, Purpose::kPropose);
  for (int round = 0; round < 100; ++round) {
    const int objectives = 2 + round % 5;
    const int capacity = 2 + random.Below(25);
    Archive archive = ArchiveOf(objectives, "front_size: " + std::to_string(capacity));
    for (int batch = 0; batch < 3; ++batch) {
      Matrix results = TableOf(DrawCoarsePoints(40, objectives, 9, random));
      for (double& value : results.cells()) value = values[static_cast<int>(value)];
      archive.Absorb(results);
    }
    ASSERT_LE(archive.size(), capacity);
    ASSERT_GE(archive.hypervolume().value_or(0), 0);
    for (int i = 0; i < archive.size(); ++i) {
      for (int j = 0; j < archive.size(); ++j) {
        ASSERT_EQ(Covers(archive.costs()[i], archive.costs()[j]), i == j);
      }
    }
  }
}

TEST(Archive, HoldsTheLeastViolationUntilOneIsFeasibleAndThenFixesItsReference) {
  Archive archive = ArchiveOf(2, "constraints { name: 'c' }");
  EXPECT_FALSE(archive.Absorb(TableOf({{NAN, 0, 0}})));
  EXPECT_TRUE(archive.Absorb(TableOf({{0, 0, 2}, {9, 9, 1}})));
  EXPECT_THAT(archive.ids(), ElementsAre(3));
  EXPECT_FALSE(archive.feasible());
  EXPECT_EQ(archive.hypervolume(), std::nullopt);
  EXPECT_TRUE(archive.Absorb(TableOf({{10, 20, 0}, {0, 0, 1}, {20, 10, 0}})));
  EXPECT_THAT(archive.ids(), ElementsAre(4, 6));
  EXPECT_EQ(archive.hypervolume(), 21);
  EXPECT_TRUE(archive.Absorb(TableOf({{0, 90, 0}})));
  EXPECT_THAT(Copied(archive.reference()), ElementsAre(21, 21));
}

TEST(Archive, PenaltiesDoNotSetTheReference) {
  const auto reference = [](const std::vector<std::vector<double>>& results) {
    Archive archive = ArchiveOf(2, "");
    archive.Absorb(TableOf(results));
    return Copied(archive.reference());
  };
  const std::vector<double> penalty = {1e15, 1e15};
  EXPECT_THAT(reference({{10, 20}, {20, 10}, penalty}), ElementsAre(21, 21));
  EXPECT_THAT(reference({{10, 20}, {20, 10}, penalty, penalty, {1e12, 3e15}}), ElementsAre(21, 21));
  EXPECT_THAT(reference({penalty, penalty}), ElementsAre());
  // Values that merely span decades are none.
  EXPECT_THAT(reference({{0, 1e-30}, {6000, 1e-9}, {10'000, 10}}), ElementsAre(11'000, 11));

  Archive old = ArchiveOf(2, "");
  old.KeepOutliersInReference();
  old.Absorb(TableOf({{10, 20}, {20, 10}, penalty}));
  EXPECT_GT(old.reference()[0], 1e15);
}

TEST(Archive, SmallBatchesSettleTheReferenceOnceAGenerationIsIn) {
  const v1::Spec spec =
      Resolved(Reals(1) + Objectives(2) + "algorithm { surrogate { generation: 3 } }");
  Archive archive(spec);
  archive.Absorb(TableOf({{10, 20}}));
  archive.Absorb(TableOf({{15, 15}}));
  EXPECT_EQ(archive.hypervolume(), std::nullopt);

  Checkpoint::Fields fields;
  Checkpoint saving(Checkpoint::Direction::kSave, fields);
  archive.Persist(saving);
  Archive restored(spec);
  Checkpoint restoring(Checkpoint::Direction::kRestore, fields);
  restored.Persist(restoring);
  restored.Absorb(TableOf({{20, 10}}));
  EXPECT_THAT(Copied(restored.reference()), ElementsAre(21, 21));
}

TEST(Archive, AFullFrontIsNoBetterForBeingSpreadOtherwise) {
  Archive archive = ArchiveOf(2, "front_size: 3");
  EXPECT_TRUE(archive.Absorb(TableOf({{0, 10}, {1, 9}, {10, 0}})));
  EXPECT_FALSE(archive.Absorb(TableOf({{5, 5}, {0, 10}})));
  EXPECT_TRUE(archive.Absorb(TableOf({{4, 5}})));
  EXPECT_TRUE(archive.Absorb(TableOf({{11, -1}})));
}

TEST(SeveralObjectives, StagnationCountsGenerationsWithoutABetterFront) {
  double second = 0;
  Driver driver(
      Reals(2) + Objectives(2) + "algorithm { random { population: 1 } } stop { stagnation: 4 }",
      [&](ConstRow /*x*/) {
        return Numbers{0, second = std::max(second - 1, -10.0)};
      });
  EXPECT_EQ(driver.Finish(), v1::STOP_REASON_STAGNATION);
  EXPECT_EQ(driver.points.size(), 14);
}

TEST(SeveralObjectives, FaultsOfTheSpecAreNamed) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {Objectives(33), "objectives has 33 entries"},
      {"front_size: 9", "front_size is 9, but a front is for several objectives"},
      {Objectives(2) + "front_size: 1", "front_size is 1"},
      {Objectives(3) + "objectives { name: 'g' reference: 1 }", "objectives[3].reference is 1"},
      {Objectives(1) + "objectives { name: 'g' reference: inf }", "objectives[1].reference is"},
      {Objectives(2) + "stop { target: 0 }", "a target is for one objective"},
      {Objectives(9) + "algorithm { nsga3 { divisions: 30 } }", "nsga3.divisions is 30"},
      {Objectives(2) + "algorithm { nsga3 { inner_divisions: -1 } }", "inner_divisions is -1"},
      {Objectives(2) + "algorithm { nsga2 { population: 1 } }", "nsga2.population is 1"}};
  for (const auto& [text, fault] : cases) {
    EXPECT_THAT(ResolveSpec(ParseSpec(Reals(1) + text)).status().ToString(), HasSubstr(fault));
  }
}

TEST(SeveralObjectives, AutoFillsItsWorkers) {
  const v1::Spec spec =
      Resolved(Reals(3) + Objectives(2) + "algorithm { auto { parallelism: 64 } }");
  EXPECT_EQ(spec.algorithm().auto_().stages(0).surrogate().parallelism(), 64);
  EXPECT_EQ(spec.algorithm().auto_().stages(1).nsga2().offspring() % 64, 0);
  EXPECT_GT(spec.algorithm().auto_().stages(1).nsga2().offspring(), 0);
}

}  // namespace
}  // namespace genepool
