#include "tests/core/driver.h"

namespace genepool {
namespace {

class EarlyStopping : public testing::Test {
 protected:
  Numbers ResultOf(const Numbers& curve, double constraint = -1) const {
    Numbers result(criteria.width());
    result[0] = curve.back();
    result[1] = constraint;
    criteria.SetCurve(curve, curve.size() < 4, result);
    return result;
  }
  Numbers CutoffsNow() const {
    Numbers values(2);
    cutoffs.Write(values);
    return values;
  }

  const v1::Spec spec = Resolved(Reals(1) +
                                 "objectives { name: 'f' goal: GOAL_MAXIMIZE } "
                                 "constraints { name: 'g' } "
                                 "early_stopping { steps: 4 at: [1, 2] keep: 0.5 }");
  const Criteria criteria{spec};
  Cutoffs cutoffs{criteria, spec.early_stopping()};
};

TEST_F(EarlyStopping, CutoffsLetAShareOfTheFeasibleCurvesPass) {
  for (const double level : {1, 2, 3}) cutoffs.Add(ResultOf({level, level, level, level}));
  cutoffs.Add(ResultOf({9, 9, 9, 9}, /*constraint=*/1));
  EXPECT_TRUE(std::isnan(CutoffsNow()[0]));
  cutoffs.Add(ResultOf({0}));
  EXPECT_EQ(CutoffsNow()[0], 2);
  EXPECT_TRUE(std::isnan(CutoffsNow()[1]));
}

TEST_F(EarlyStopping, ACurveLikeTheBestPassesHoweverSlowlyItBegan) {
  for (const double level : {1, 2, 3, 4}) cutoffs.Add(ResultOf({level, level, level, level}));
  cutoffs.Add(ResultOf({-1, 0, 5, 9}));
  EXPECT_EQ(CutoffsNow(), (Numbers{-1, 0}));
}

TEST_F(EarlyStopping, AStoppedResultRanksBehindEveryFeasibleOneAndIsNoFailure) {
  EXPECT_LT(criteria.Judge(ResultOf({0, 0, 0, -50})), criteria.Judge(ResultOf({9, 9})));
  EXPECT_LT(criteria.Judge(ResultOf({1, 1})), criteria.Judge(ResultOf({9})));
  EXPECT_FALSE(criteria.Judge(ResultOf({9})).failed());
}

TEST_F(EarlyStopping, TheChecksDefaultToThirds) {
  EXPECT_EQ(Criteria(Resolved(Reals(1) + "early_stopping { steps: 27 }")).checks(),
            (std::vector{1, 3, 9}));
  EXPECT_EQ(Criteria(Resolved(Reals(1) + "early_stopping { steps: 2 }")).checks(), std::vector{1});
}

}  // namespace
}  // namespace genepool
