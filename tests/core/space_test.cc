#include "core/space/space.h"

#include <cfloat>
#include <map>

#include "core/search/statistics.h"
#include "core/space/moves.h"
#include "core/space/named_values.h"
#include "tests/core/driver.h"

namespace genepool {
namespace {

constexpr const char* kEveryKind = R"(
  variables { name: 'tour' size: 4 permutation {} }
  variables { name: 'keep' size: 2 boolean {} }
  variables { name: 'rate' real { min: 1e-6 max: 1 log: true } }
  variables { name: 'metal' categorical { choices: ['steel', 'brass', 'tin'] } }
  variables { name: 'fixed' real { min: 2 max: 2 } }
  variables { name: 'teeth' integer { min: -12 max: 60 step: 5 } }
  variables { name: 'r' ordinal { values: [4.7, 1, 2.2] } }
  variables { name: 'width' real { min: -1e300 max: 1e300 } })";

Space SpaceOfOne(const std::string& kind) {
  return Space(Resolved("variables { name: 'v' " + kind + " }"));
}

Numbers LevelsOf(const std::string& kind) {
  const Axis axis = SpaceOfOne(kind).variables()[0].axis;
  Numbers values;
  for (int level = 0; level < axis.levels(); ++level) {
    values.push_back(axis.ValueOf(axis.GeneAt(level)));
  }
  return values;
}

Numbers DrawValues(const std::string& kind) {
  const Space space = SpaceOfOne(kind);
  Random random(1, 0, Purpose::kPropose);
  Numbers values(30'000);
  for (double& value : values) {
    Numbers genes(1);
    DrawPoint(space, random, genes);
    space.Decode(genes, Row(&value, 1));
  }
  return values;
}

TEST(Spaces, StepsNeitherDriftNorLeaveTheRange) {
  EXPECT_EQ(LevelsOf("real { min: 0.8 max: 1 step: 0.1 }"), (Numbers{0.8, 0.9, 1}));
  EXPECT_EQ(LevelsOf("real { min: -0.3 max: 0.39 step: 0.1 }"),
            (Numbers{-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3}));
  EXPECT_EQ(LevelsOf("real { min: 1e-30 max: 3e-30 step: 1e-30 }"), (Numbers{1e-30, 2e-30, 3e-30}));
  EXPECT_EQ(LevelsOf("real { min: 0 max: 1 step: 0.33333333333333337 }").back(), 1);
  EXPECT_EQ(LevelsOf("real { min: 1 max: 2 step: 5 }"), Numbers{1});
  EXPECT_EQ(LevelsOf("integer { min: -4 max: 7 step: 4 }"), (Numbers{-4, 0, 4}));
  EXPECT_EQ(LevelsOf("integer { min: 1 max: 4 log: true }"), (Numbers{1, 2, 3, 4}));
  EXPECT_EQ(LevelsOf("ordinal { values: [15, 10, 12] }"), (Numbers{10, 12, 15}));
}

TEST(Spaces, ALogScaleReachesLevelsWhoseLogarithmsAreEqual) {
  EXPECT_EQ(LevelsOf("integer { min: 1000000000000000 max: 1000000000000002 log: true }"),
            (Numbers{1e15, 1e15 + 1, 1e15 + 2}));
}

TEST(Spaces, TheEndsAreDrawnAsOftenAsTheMiddle) {
  for (const char* kind :
       {"integer { min: 0 max: 2 }", "real { min: 0 max: 2 step: 1 }",
        "ordinal { values: [0, 1, 2] }", "categorical { choices: ['a', 'b', 'c'] }"}) {
    Numbers shares(3);
    for (const double value : DrawValues(kind)) shares.at(static_cast<int>(value)) += 1 / 30e3;
    ExpectNear(shares, Numbers(3, 1.0 / 3), 0.012);
  }
}

TEST(Spaces, ALogScaleWeighsDecadesEquallyAndEndsExactly) {
  const std::string kind = "real { min: 1e-4 max: 0.1 log: true }";
  Numbers shares(3);
  for (const double x : DrawValues(kind))
    shares.at(static_cast<int>(std::log10(x) + 4)) += 1 / 30e3;
  ExpectNear(shares, Numbers(3, 1.0 / 3), 0.012);
  const Axis axis = SpaceOfOne(kind).axis(0);
  EXPECT_EQ(axis.ValueOf(axis.lower()), 1e-4);
  EXPECT_EQ(axis.ValueOf(axis.upper()), 0.1);
}

TEST(Spaces, TheWidestIntegersAreExact) {
  const Axis axis = SpaceOfOne("integer { min: -4503599627370496 max: 4503599627370496 }").axis(0);
  for (const double value : {-0x1p52, 1 - 0x1p52, 0.0, 1.0, 0x1p52 - 1, 0x1p52}) {
    EXPECT_EQ(axis.ValueOf(axis.GeneOf(value)), value);
  }
}

TEST(Spaces, ValuesSurviveEncodingAndNaming) {
  const Space space(Resolved(kEveryKind));
  EXPECT_EQ(space.columns(), 12);
  EXPECT_EQ(space.genes(), 11);
  Random random(1, 0, Purpose::kPropose);
  for (int trial = 0; trial < 200; ++trial) {
    Numbers genes(11);
    Numbers values(12);
    Numbers again(12);
    DrawPoint(space, random, genes);
    space.Decode(genes, values);
    ASSERT_TRUE(IsPointOf(space, values));
    space.Encode(values, genes);
    space.Decode(genes, again);
    ExpectNear(again, values, 1e-15);

    NamedParams params;
    WriteParams(space, values, params);
    absl::Status status;
    ReadParams(space, params, Checks(status), again);
    ASSERT_TRUE(status.ok()) << status;
    ASSERT_EQ(again, values);
  }
}

TEST(Spaces, AdvancingCyclesThroughEveryPoint) {
  const Space space(Resolved(R"(variables { name: 'p' size: 3 permutation {} }
                                variables { name: 'n' integer { min: 1 max: 5 log: true } }
                                variables { name: 'b' size: 2 boolean {} })"));
  ASSERT_EQ(space.points(), 120);
  Random random(1, 0, Purpose::kPropose);
  Numbers genes(6);
  Numbers values(6);
  DrawPoint(space, random, genes);
  std::map<Numbers, int> seen;
  for (int i = 0; i < 120; ++i) {
    AdvancePoint(space, genes);
    space.Decode(genes, values);
    ASSERT_EQ(++seen[values], 1);
  }
}

TEST(Spaces, DiversityIsZeroForEqualMembersAndOneForRandomOnes) {
  const Space space(Resolved(kEveryKind));
  Random random(1, 0, Purpose::kPropose);
  Matrix genes(2000, space.genes());
  for (int i = 0; i < 2000; ++i) DrawPoint(space, random, genes[i]);
  EXPECT_NEAR(Diversity(space, genes), 1, 0.03);
  for (int i = 1; i < 2000; ++i) genes.SetRow(i, genes[0]);
  EXPECT_EQ(Diversity(space, genes), 0);
}

TEST(Judging, OneOrderingRanksFeasibleThenInfeasibleThenFailed) {
  const Criteria criteria(Resolved(Reals(1) + R"(
    objectives { name: 'life' goal: GOAL_MAXIMIZE }
    constraints { name: 'plain' }
    constraints { name: 'volume' min: 1 max: 1 tolerance: 0.25 scale: 10 })"));
  const Points best_first = {{HUGE_VAL, 0, 1},  {7, -HUGE_VAL, 1.25}, {3, 0, 0.75},
                             {-HUGE_VAL, 0, 1}, {9, 5e-324, 1},       {9, 0, -4.25},
                             {9, 1, 1},         {9, 1, 6.25},         {9, HUGE_VAL, HUGE_VAL},
                             {HUGE_VAL, NAN, 1}};
  for (int i = 1; i < best_first.size(); ++i) {
    const Score score = criteria.Judge(best_first[i]);
    EXPECT_TRUE(criteria.Judge(best_first[i - 1]) < score) << i;
    EXPECT_EQ(score.feasible(), i < 4) << i;
    EXPECT_EQ(score.failed(), i == 9) << i;
  }
  EXPECT_EQ(criteria.Judge(best_first[7]).violation, 1.5);
  EXPECT_TRUE(criteria.Judge(Numbers{NAN, 0, 1}).failed());
}

}  // namespace
}  // namespace genepool
