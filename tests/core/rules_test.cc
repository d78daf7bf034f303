#include <gmock/gmock.h>

#include <map>
#include <numeric>

#include "tests/core/driver.h"

namespace genepool {
namespace {

using testing::HasSubstr;

constexpr const char* kKinds = R"(
  variables { name: 'x' size: 3 real { min: -5 max: 5 } }
  variables { name: 'n' integer { min: 0 max: 9 } }
  variables { name: 'cure' categorical { choices: ['air', 'steam'] } }
  variables { name: 'layers' categorical { choices: ['null', '3', '[64, 64]'] json: true } }
  variables { name: 'odd name' boolean {} } )";

std::string Require(const std::string& rule) { return " require: \"" + rule + "\" "; }

std::string RefusalOf(const std::string& text) {
  return std::string(ResolveSpec(ParseSpec(text)).status().message());
}

bool HoldsAt(const std::string& rule, const Numbers& values) {
  v1::Spec spec = Resolved(kKinds);
  spec.add_require(rule);
  absl::Status status;
  const Rules rules(spec, Space(spec), Checks(status));
  EXPECT_TRUE(status.ok()) << status;
  return !rules.Broken(values, {});
}

Points DrawsOf(const std::string& problem, int count) {
  return HistoryOf(problem +
                   " algorithm { random {} } stop { evaluations: " + std::to_string(count) + " }");
}

// The Kolmogorov-Smirnov statistic, which a fair sample keeps under 1.95 in 999 cases of 1,000.
template <typename Share>
double Unevenness(const Points& points, Share share_below) {
  Numbers shares;
  for (const Numbers& point : points) shares.push_back(share_below(point));
  std::ranges::sort(shares);
  const auto count = static_cast<double>(shares.size());
  double worst = 0;
  for (size_t i = 0; i < shares.size(); ++i)
    worst = std::max(worst, std::abs(shares[i] - (static_cast<double>(i) + 0.5) / count));
  return worst * std::sqrt(count);
}

TEST(Expressions, ReadEveryKindOfVariable) {
  const Numbers point = {1, 2, -3, 4, /*steam*/ 1, /*[64, 64]*/ 2, 1};
  for (const char* rule :
       {"x[0] < x[1] <= 2 > x[-1]", "sum(x) == 0 and min(x) < -2 and max(x[0], n) >= 4",
        "cure == 'steam' and cure != \"air\"", "cure in ('air', 'steam')", "n not in [1, 2]",
        "layers == [64, 64]", "layers not in [None, 3.0]", "`odd name`", "`odd name` == True",
        "-2 ** 2 == -4 and -7 % 3 == 2", "2 in x", "n == 4 or 1 / 0 > 0"}) {
    EXPECT_TRUE(HoldsAt(rule, point)) << rule;
  }
  for (const char* rule : {"1 / (n - 4) > 0", "not (1 / (n - 4) > 0)", "sqrt(x[2]) != 1",
                           "log(n - 4) < 0", "layers == None", "n < 4"}) {
    EXPECT_FALSE(HoldsAt(rule, point)) << rule;
  }
}

TEST(Expressions, AMistakeIsRefusedWithItsColumnAndTheNearestName) {
  const std::map<std::string, std::string> mistakes = {
      {"n + cuer > 1", R"(column 5 "cuer" is not a variable; did you mean "cure"?)"},
      {"cure == 'staem'", R"(column 9 "staem" is not a choice of "cure"; did you mean "steam"?)"},
      {"cure == steam", "a choice goes in quotes"},
      {"layers == [64, 46]", "did you mean [64,64]?"},
      {"sqr(n) > 1", R"(did you mean "sqrt"?)"},
      {"n = 1", "column 3 write == for ="},
      {"(n > 1", "column 7 expected \")\", but found the end"},
      {"x[3] > 1", "from 0 to 2"},
      {"x > 1", "a vector is no number"},
      {"cure > 1", "choices are no numbers"},
      {"x[0] + n", "needs a comparison"},
      {"x[0] * x[1] == 1", "make it a constraint"},
      {"n > 9", R"(In the way: "n > 9")"},
      {std::string(100, '(') + "n", "nested over 64 deep"},
      {std::string(100, '-') + "n > 1", "nested over 64 deep"},
      {std::string(70'000, ' '), "the limit is 65536"}};
  for (const auto& [rule, message] : mistakes)
    EXPECT_THAT(RefusalOf(kKinds + Require(rule)), HasSubstr(message)) << rule.substr(0, 40);
}

TEST(Expressions, SharedOperandsCannotMakeTheWorkExplode) {
  std::string rule = "n";
  for (int i = 0; i < 25; ++i) rule.insert(0, "(0 < ").append(" < 9)");
  EXPECT_THAT(RefusalOf(kKinds + Require(rule)), HasSubstr("over 50000 terms"));
}

TEST(Expressions, AConditionSeesOnlyEarlierVariables) {
  EXPECT_THAT(RefusalOf("variables { name: 'a' boolean {} when: 'b' } "
                        "variables { name: 'b' boolean {} }"),
              HasSubstr(R"(variables[0].when is "b", but at column 1 "b" is not an earlier)"));
}

TEST(Region, AMixtureIsFilledEvenly) {
  const Points points = DrawsOf(Reals(10, "min: 0 max: 1") + Require("sum(x) == 1"), 400);
  for (const Numbers& x : points) ASSERT_NEAR(std::accumulate(x.begin(), x.end(), 0.0), 1, 1e-11);
  for (const int i : {0, 4, 9})
    EXPECT_LT(Unevenness(points, [&](const Numbers& x) { return std::pow(1 - x[i], 9); }), 1.95);
}

TEST(Region, AnOrderingIsFilledEvenly) {
  const Points points = DrawsOf(
      Reals(8, "min: 0 max: 1") + Require("x[0] < x[1] < x[2] < x[3] < x[4] < x[5] < x[6] < x[7]"),
      400);
  for (const Numbers& x : points) ASSERT_TRUE(std::ranges::is_sorted(x));
  EXPECT_LT(Unevenness(points, [](const Numbers& x) { return std::pow(x[7], 8); }), 1.95);
  EXPECT_LT(Unevenness(points, [](const Numbers& x) { return std::pow(1 - x[4] + x[3], 8); }),
            1.95);
}

TEST(Region, ADiscIsFilledEvenlyHoweverSmall) {
  for (const std::string square : {"4", "1e-6"}) {
    const Points points = DrawsOf(Reals(2) + Require("(x[0] - 1)**2 + x[1]**2 <= " + square), 400);
    const auto share = [&](const Numbers& x) {
      return ((x[0] - 1) * (x[0] - 1) + x[1] * x[1]) / std::stod(square);
    };
    for (const Numbers& x : points) ASSERT_LE(share(x), 1);
    EXPECT_LT(Unevenness(points, share), 1.95) << square;
  }
}

TEST(Region, EqualitiesHoldOnStepsIntegersAndLogScales) {
  for (const Numbers& x :
       DrawsOf(Reals(8, "min: 0 max: 1 step: 0.01") + Require("sum(x) == 1"), 100)) {
    ASSERT_NEAR(std::accumulate(x.begin(), x.end(), 0.0), 1, 1e-12);
  }
  const Points whole = DrawsOf("variables { name: 'n' size: 5 integer { min: 0 max: 200 } }" +
                                   Require("3*n[0] + 5*n[1] + 7*n[2] + 11*n[3] + 13*n[4] == 1000"),
                               100);
  EXPECT_EQ(whole.size(), 100);
  for (const Numbers& n : whole)
    ASSERT_EQ(3 * n[0] + 5 * n[1] + 7 * n[2] + 11 * n[3] + 13 * n[4], 1000);
  for (const Numbers& x : DrawsOf(Reals(4, "min: 1e-6 max: 1 log: true") + Require("sum(x) == 1") +
                                      Require("x[0] == 2 * x[1]"),
                                  100)) {
    ASSERT_NEAR(std::accumulate(x.begin(), x.end(), 0.0), 1, 1e-11);
    ASSERT_NEAR(x[0] / x[1], 2, 1e-10);
  }
}

TEST(Region, AnEqualityMayPinARealAndThatPointIsEvaluatedOnce) {
  for (const std::string value : {"0", "0.5"}) {
    const Points points = DrawsOf(
        Reals(1) + "variables { name: 'free' boolean {} }" + Require("free or x[0] == " + value),
        100);
    const auto pinned = std::ranges::find(points, 0, [](const Numbers& x) { return x[1]; });
    ASSERT_NE(pinned, points.end());
    EXPECT_NEAR(pinned->at(0), std::stod(value), 1e-11);
    EXPECT_EQ(std::ranges::count(points, 0, [](const Numbers& x) { return x[1]; }), 1);
  }
}

TEST(Region, AStartPointsGapsAreFilledSoThatItsValuesAreActive) {
  const Points points = HistoryOf(R"(
    variables { name: 'cure' categorical { choices: ['a', 'b', 'c', 'steam'] } }
    variables { name: 'heat' integer { min: 60 max: 180 } when: "cure == 'steam'" }
    start { params { key: 'heat' value { integer: 170 } } }
    start { params { key: 'heat' value { integer: 171 } } } stop { evaluations: 2 })");
  EXPECT_EQ(Points(points.begin(), points.begin() + 2), (Points{{3, 170}, {3, 171}}));
}

TEST(Region, PermutationsAndBooleansAreRepaired) {
  for (const Numbers& x : DrawsOf("variables { name: 'p' size: 30 permutation {} } "
                                  "variables { name: 'b' size: 40 boolean {} }" +
                                      Require("p[0] == 7 and p[1] < p[2]") + Require("sum(b) == 3"),
                                  100)) {
    ASSERT_TRUE(IsPermutation(std::span(x).first(30)) && x[0] == 7 && x[1] < x[2]);
    ASSERT_EQ(std::accumulate(x.begin() + 30, x.end(), 0.0), 3);
  }
}

TEST(Region, EachBranchOfAConditionalEqualityIsDrawn) {
  const Points points = DrawsOf(Reals(2, "min: 0 max: 1") +
                                    "variables { name: 'more' boolean {} } "
                                    "variables { name: 'y' real { min: 0 max: 1 } when: 'more' }" +
                                    Require("sum(x) + y == 1") + Require("more or sum(x) == 1"),
                                100);
  for (const Numbers& x : points) ASSERT_NEAR(x[0] + x[1] + x[3], 1, 1e-11);
  EXPECT_NEAR(std::ranges::count_if(points, [](const Numbers& x) { return x[2] == 1; }), 50, 20);
}

TEST(Region, NestedConditionsCountEachPointOnce) {
  Driver driver(R"(
    variables { name: 'a' categorical { choices: ['no', 'yes'] } }
    variables { name: 'b' integer { min: 1 max: 3 } when: "a == 'yes'" }
    variables { name: 'c' size: 3 permutation {} when: 'b != 2' }
    variables { name: 'd' real { min: 0 max: 1 } when: 'b > 5' }
    require: 'c[0] != 0')");
  EXPECT_EQ(driver.Finish(), v1::STOP_REASON_EXHAUSTED);
  EXPECT_EQ(driver.points.size(), 1 + 1 + 2 * 4);
  EXPECT_THAT(driver.points, testing::Contains(Numbers{0, 1, 0, 1, 2, 0}));
}

TEST(Region, ASearchThatFindsNothingNewInALargeSpaceStalls) {
  for (const char* algorithm : {"auto {}", "random {}"}) {
    Driver driver("variables { name: 'n' size: 4 integer { min: 0 max: 999 } } algorithm {" +
                  std::string(algorithm) + "}" + Require("sum(n) <= 1"));
    EXPECT_EQ(driver.Finish(), v1::STOP_REASON_STALLED);
    EXPECT_EQ(driver.points.size(), 5);
  }
}

TEST(Region, StartPointsAreCompletedRefusedOrKeptOut) {
  const std::string problem =
      "variables { name: 'a' real { min: 0 max: 2 } } variables { name: 'b' real { min: 0 max: 1 } "
      "}" +
      Require("a + b == 1") + "stop { evaluations: 1 }";
  const auto start = [](const std::string& a, const std::string& rest = "") {
    return "start { params { key: 'a' value { real: " + a + " } }" + rest + "}";
  };
  ExpectNear(HistoryOf(problem + start("0.3"))[0], {0.3, 0.7}, 1e-9);
  EXPECT_THAT(RefusalOf(problem + start("1.5")),
              HasSubstr("start[0] breaks the rule \"a + b == 1\""));
  const Driver driver(problem + start("1.5",
                                      "params { key: 'b' value { real: 1 } } "
                                      "objectives { key: 'objective' value: -9 }"));
  EXPECT_EQ(driver.search->problem().starts.rows(), 0);
  EXPECT_EQ(driver.search->problem().starts_left_out.size(), 1);
}

TEST(Region, TheDefaultReachesAnOptimumOnAnEdge) {
  const std::map<std::string, double> optima = {
      {"sum(x) <= 3", 3 * 0.25 * 0.25},
      {"sum(x) == 0", 3 * 1.25 * 1.25},
      {"x[0]**2 + x[1]**2 + x[2]**2 <= 3", 3 * 0.25 * 0.25}};
  for (const auto& [rule, optimum] : optima) {
    Driver driver(Reals(3) + Require(rule) + "stop { evaluations: 40 }");
    driver.Finish();
    EXPECT_NEAR(std::ranges::min(driver.results)[0], optimum, 1e-4) << rule;
  }
}

}  // namespace
}  // namespace genepool
