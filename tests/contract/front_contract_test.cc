// What every algorithm promises with several objectives: to refuse them, or all of this.

#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "google/protobuf/util/message_differencer.h"
#include "tests/contract/served.h"

namespace genepool {
namespace {

struct FrontCase {
  std::string name;
  std::string algorithm;
  int objectives;
};

const std::vector<FrontCase>& FrontCases() {
  static const std::vector<FrontCase> kCases = {
      {"auto_2", "auto {}", 2},
      {"auto_3", "auto {}", 3},
      {"auto_5", "auto {}", 5},
      {"auto_32", "auto {}", 32},
      {"nsga2", "nsga2 { population: 21 }", 2},
      {"nsga2_gray", "nsga2 { population: 20 offspring: 7 encoding { gray {} } }", 3},
      {"nsga3", "nsga3 { population: 21 }", 3},
      {"nsga3_6", "nsga3 { divisions: 2 inner_divisions: 1 }", 6},
      {"random", "random {}", 2}};
  return kCases;
}

class FrontContract : public testing::TestWithParam<FrontCase> {
 protected:
  static std::string SpecOf(std::string problem, int evaluations, const std::string& last = "") {
    for (int i = 1; i <= GetParam().objectives; ++i) {
      problem += "objectives { name: 'f" + std::to_string(i) + "' " +
                 (i == GetParam().objectives ? last : "") + "} ";
    }
    return problem + "front_size: 40 algorithm {" + GetParam().algorithm +
           "} stop { evaluations: " + std::to_string(evaluations) + " } ";
  }

  // Each objective wants the first variable elsewhere, and all want the others at 1.25.
  static Numbers Pulls(ConstRow x) {
    Numbers result;
    for (int i = 0; i < GetParam().objectives; ++i) {
      result.push_back(std::abs(x[0] - 4.0 * i / GetParam().objectives) + Bowl(x.subspan(1))[0]);
    }
    return result;
  }

  static Evaluator WithLastTimes(double factor) {
    return [factor](ConstRow x) {
      Numbers result = Pulls(x);
      result.back() *= factor;
      return result;
    };
  }
};

TEST(FrontContractCases, EveryOtherMethodRefusesAndNamesOneThatServes) {
  const google::protobuf::OneofDescriptor& methods = *v1::Algorithm::descriptor()->oneof_decl(0);
  for (int i = 0; i < methods.field_count(); ++i) {
    const std::string name = methods.field(i)->name();
    const auto is_its = [&](const FrontCase& one) { return one.algorithm.starts_with(name + " "); };
    // The cases of `auto` are all but wholly the surrogate's.
    if (std::ranges::any_of(FrontCases(), is_its) || name == "surrogate") continue;
    const std::string spec = "objectives { name: 'f' } objectives { name: 'g' } algorithm {";
    EXPECT_THAT(
        ResolveSpec(ParseSpec(absl::StrCat(Reals(2), spec, name, " {} }"))).status().ToString(),
        testing::HasSubstr("use nsga2"));
  }
}

TEST_P(FrontContract, ResolvingAResolvedSpecChangesNothing) {
  const v1::Spec spec = Resolved(SpecOf(kMixed, 100));
  EXPECT_TRUE(google::protobuf::util::MessageDifferencer::Equals(ResolveSpec(spec).value(), spec));
}

TEST_P(FrontContract, AnyOrderRestartsAndExtensionsGiveTheSameHistoryAndFront) {
  for (const char* problem : {kMixed, kDiscrete}) {
    Served orderly(Resolved(SpecOf(problem, 611)), Pulls);
    Served shuffled(Resolved(SpecOf(problem, 611)), Pulls);
    Random disorder(1, 0, Purpose::kPropose);
    orderly.Finish();
    for (const int budget : {3, 157, 611}) {
      shuffled.SetBudget(budget);
      shuffled.Finish(&disorder);
      EXPECT_GT(shuffled.front().size(), 0);
    }
    shuffled.Restart();
    EXPECT_EQ(shuffled.history(), orderly.history());
    EXPECT_EQ(shuffled.front().ids(), orderly.front().ids());
    EXPECT_EQ(shuffled.front().hypervolume(), orderly.front().hypervolume());
  }
}

TEST_P(FrontContract, SavingAndRestoringAtEveryBatchChangesNothing) {
  Driver straight(SpecOf(kMixed, 450), Pulls);
  straight.Finish();
  Driver restored(straight.spec, Pulls);
  while (restored.search->batches() < straight.search->batches()) {
    ASSERT_TRUE(restored.SaveAndRestore());
    restored.Step();
  }
  EXPECT_EQ(restored.points, straight.points);
  EXPECT_TRUE(restored.search->Save() == straight.search->Save());
}

TEST_P(FrontContract, TheUnitsAndTheGoalOfAnObjectiveDoNotMatter) {
  Driver plain(SpecOf(kMixed, 600), Pulls);
  plain.Finish();
  for (const double factor : {0x1p-70, 0x1p70, -1.0}) {
    Driver other(SpecOf(kMixed, 600, factor < 0 ? "goal: GOAL_MAXIMIZE" : ""),
                 WithLastTimes(factor));
    other.Finish();
    EXPECT_TRUE(other.points == plain.points) << factor;
    EXPECT_EQ(other.search->archive()->ids(), plain.search->archive()->ids());
  }
}

TEST_P(FrontContract, FailedInfiniteConstantAndInfeasibleResultsDoNoHarm) {
  int count = 0;
  const std::string order = "variables { name: 'p' size: 5 permutation {} } ";
  Driver driver(SpecOf(kMixed + order + "constraints { name: 'c' min: 3 }", 1000), [&](ConstRow x) {
    Numbers result = Pulls(x);
    result.back() = 7;
    if (count % 5 == 0) result[count % result.size()] = count % 3 == 0 ? -HUGE_VAL : HUGE_VAL;
    ++count;
    result.push_back(count <= 220 || count % 7 == 0 ? NAN : x[1]);
    return result;
  });
  EXPECT_EQ(driver.Finish(), v1::STOP_REASON_EVALUATIONS);
  EXPECT_TRUE(driver.AllPointsAreAllowed());
  EXPECT_TRUE(driver.search->archive()->feasible());
  for (const int64_t id : driver.search->archive()->ids()) {
    EXPECT_GE(driver.results[id - 1].back(), 3);
  }
  EXPECT_TRUE(driver.SaveAndRestore());
}

TEST_P(FrontContract, ComesNearerToTheTrueFrontThanRandomSearch) {
  if (GetParam().name == "random") GTEST_SKIP() << "it is the baseline";
  const auto median_gap = [](const v1::Spec& spec) {
    Driver driver(spec, Pulls);
    driver.Finish();
    Numbers gaps;
    for (const int64_t id : driver.search->archive()->ids()) {
      gaps.push_back(Bowl(std::span(driver.points[id - 1]).subspan(1))[0]);
    }
    std::ranges::sort(gaps);
    return gaps[gaps.size() / 2];
  };
  v1::Spec spec = Resolved(SpecOf(Reals(8), 4000));
  const double gap = median_gap(spec);
  spec.mutable_algorithm()->mutable_random()->set_population(100);
  EXPECT_LT(gap, median_gap(spec) / 5);
}

INSTANTIATE_TEST_SUITE_P(Every, FrontContract, testing::ValuesIn(FrontCases()),
                         [](const auto& info) { return info.param.name; });

}  // namespace
}  // namespace genepool
