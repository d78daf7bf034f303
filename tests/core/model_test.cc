// The mathematics of the surrogate. Its quality is a matter for the benchmarks.

#include <numbers>

#include "core/model/acquisition.h"
#include "core/model/metric.h"
#include "core/model/response.h"
#include "core/model/sqp.h"
#include "core/pareto/hypervolume.h"
#include "tests/core/driver.h"

namespace genepool {
namespace {

using Process = GaussianProcess;

// Two numbers and a label.
Matrix RandomSites(int count, uint64_t seed) {
  Random random(seed, 0, Purpose::kPropose);
  Matrix points(0, 3);
  for (int i = 0; i < count; ++i) {
    points.AddRow(
        Numbers{random.Uniform(-0.5, 0.5), random.Uniform(-0.5, 0.5), 1.0 * random.Below(3)});
  }
  return points;
}

Numbers ValuesAt(const Matrix& points, const std::function<double(ConstRow)>& function) {
  Numbers values;
  for (int64_t i = 0; i < points.rows(); ++i) values.push_back(function(points[i]));
  return values;
}

double Wavy(ConstRow x) { return std::sin(5 * x[0]) + x[1] * x[1] + (x[2] == 1 ? 0.5 : 0); }

std::pair<Numbers, Numbers> Predicted(const Process& process, const Matrix& at) {
  std::pair<Numbers, Numbers> out(Numbers(at.rows()), Numbers(at.rows()));
  process.Predict(at, out.first, out.second);
  return out;
}

// The expectation of `function` under the standard normal distribution, by the midpoint rule.
double Expectation(const std::function<double(double)>& function, int steps = 200'000) {
  double sum = 0;
  for (int i = 0; i < steps; ++i) {
    const double z = -10 + 20 * (i + 0.5) / steps;
    sum += function(z) * std::exp(-z * z / 2);
  }
  return sum * 20 / steps / std::sqrt(2 * std::numbers::pi);
}

TEST(GaussianProcess, OnePointGivesTheKnownPosterior) {
  const Sites sites(Matrix(1, 1, 0.0), 1);
  // A length of 1/2, Matern's weight 2, and noise of 1/4. The constant's weight is 4.
  Numbers parameters = {std::log(0.5), std::log(2), -99, -99, -99, -99, std::log(0.25), -99};
  const Process process(sites, Numbers{3}, {}, 0, parameters);
  const auto [means, deviations] = Predicted(process, Matrix(1, 1, 0.2));
  const double r = std::sqrt(5) * 0.2 / 0.5;
  const double covariance = 4 + 2 * (1 + r + r * r / 3) * std::exp(-r);
  EXPECT_NEAR(means[0], 3 * covariance / 6.25, 1e-12);
  EXPECT_NEAR(deviations[0], std::sqrt(6 - covariance * covariance / 6.25), 1e-12);
}

TEST(GaussianProcess, TheEvidenceHasTheGradientThatDifferencesGive) {
  const Sites sites(RandomSites(45, 1), 2);
  const Numbers values = ValuesAt(sites.points(), Wavy);
  const Process::Prior prior{.exact_at = -1};
  const Numbers parameters = {-1, -0.3, 0.4, 0.2, -1, 0.5, -2, 1, -4, -5};
  const Numbers gradient = EvidenceGradient(sites, values, prior, parameters);
  for (size_t i = 0; i < parameters.size(); ++i) {
    const auto evidence = [&](double shift) {
      Numbers moved = parameters;
      moved[i] += shift;
      return Process(sites, values, prior, 0, moved).log_evidence();
    };
    EXPECT_NEAR(gradient[i], (evidence(1e-5) - evidence(-1e-5)) / 2e-5, 1e-5) << i;
  }
}

TEST(GaussianProcess, TheVectorizedMeanAndItsGradientAgreeWithThePlainOne) {
  const Sites sites(RandomSites(37, 2), 2);
  Numbers parameters = {-1, -0.3, 0.4, 0.2, -1, 0.5, -2, 1, -4, -60};
  const Process process(sites, ValuesAt(sites.points(), Wavy), {}, 0, parameters);
  const Matrix at = RandomSites(11, 3);
  const Numbers means = Predicted(process, at).first;
  for (int row = 0; row < at.rows(); ++row) {
    Numbers gradient(2);
    EXPECT_NEAR(process.MeanAt(at[row], gradient), means[row], 1e-10);
    for (int k = 0; k < 2; ++k) {
      Numbers above = Copied(at[row]);
      Numbers below = above;
      above[k] += 1e-5;
      below[k] -= 1e-5;
      EXPECT_NEAR(gradient[k], (process.MeanAt(above, {}) - process.MeanAt(below, {})) / 2e-5,
                  1e-6);
    }
  }
}

TEST(GaussianProcess, BelievingAPointIsConditioningOnItsMean) {
  Matrix points = RandomSites(20, 4);
  Numbers values = ValuesAt(points, Wavy);
  Numbers parameters = {-1, -1, 0, 0, -1, -1, -1, -1, -6, -60};
  Process believer(Sites(points, 2), values, {}, 0, parameters);
  const Matrix out = RandomSites(3, 5);
  for (int row = 0; row < out.rows(); ++row) {
    points.AddRow(out[row]);
    values.push_back(believer.MeanAt(out[row], {}));
    believer.Believe(out[row]);
  }
  const Matrix at = RandomSites(9, 6);
  const auto expected = Predicted(Process(Sites(points, 2), values, {}, 0, parameters), at);
  ExpectNear(Predicted(believer, at).first, expected.first, 1e-8);
  ExpectNear(Predicted(believer, at).second, expected.second, 1e-8);
}

TEST(Response, LearnsAQuadraticExactlyAndValuesOverManyDecadesOnALogScale) {
  const Sites sites(RandomSites(30, 7), 2);
  const auto quadratic = [](ConstRow x) { return 7 + x[0] - 40 * x[0] * x[1] + 3 * x[1] * x[1]; };
  const auto steep = [](ConstRow x) { return std::exp(25 * x[0]); };
  const Numbers at = {0.1, -0.2, 0};
  for (const auto& [function, tolerance] : {std::pair(+quadratic, 1e-3), {+steep, 0.3}}) {
    Numbers memory(Response::MemorySize(3));
    const Response fit = Response::Fit(sites, ValuesAt(sites.points(), function), {}, memory);
    EXPECT_NEAR(fit.warp.Inverse(fit.process.MeanAt(at, {})) / function(at), 1, tolerance);
  }
}

TEST(Acquisition, ImprovementAndChanceAgreeWithQuadrature) {
  for (const double best : {-3.0, 0.5, 1.0, 9.0}) {
    const double gain = Expectation([&](double z) { return std::max(0.0, best - (1 + 0.8 * z)); });
    EXPECT_NEAR(LogExpectedImprovement(1, 0.8, best), std::log(gain), 1e-6);
    const double chance = Expectation([&](double z) { return z > best - 0.5 && z < best ? 1 : 0; });
    EXPECT_NEAR(LogChanceBetween(0, 1, best - 0.5, best), std::log(chance), 1e-6);
  }
  EXPECT_NEAR(LogChanceBetween(2, 3, 2, HUGE_VAL), std::log(0.5), 1e-12);
}

TEST(Acquisition, KeepsItsSlopeFarOutInTheTail) {
  for (int step = 0; step < 1388; ++step) {
    const double mean = std::pow(1.01, step);  // Up to a million.
    ASSERT_LT(LogExpectedImprovement(mean * 1.01, 1, 0), LogExpectedImprovement(mean, 1, 0));
    ASSERT_LT(LogChanceBetween(mean * 1.01, 1, -1e-9, 1e-9),
              LogChanceBetween(mean, 1, -1e-9, 1e-9));
  }
}

TEST(Acquisition, TheGainOfANearlyCertainPointIsTheHypervolumeThatItAdds) {
  Random random(8, 0, Purpose::kPropose);
  for (int trial = 0; trial < 100; ++trial) {
    const int objectives = 2 + trial % 2;
    const Numbers reference(objectives, 1.0);
    const auto volume = [&](Points points) {
      std::sort(points.begin(), points.end());
      Matrix costs(0, objectives);
      for (const Numbers& point : points) costs.AddRow(point);
      return std::pair(Hypervolume(costs, reference), costs);
    };
    Points points(7, Numbers(objectives));
    for (Numbers& point : points) random.FillUniform(point);
    const auto [before, front] = volume({points.begin(), points.end() - 1});
    const double gain =
        std::exp(HypervolumeGain(front, reference).Log(points.back(), Numbers(objectives, 1e-10)));
    EXPECT_NEAR(gain, volume(points).first - before, 1e-8);
  }
}

TEST(Sqp, LandsOnTheCornerOfAnEqualityACurvedLimitAndABound) {
  // Minimize x + y + z on the unit sphere, with x y <= 0.1 and z >= 0.
  SmoothProblem problem{
      .constraints = {{1, 1}, {-HUGE_VAL, 0.1}}, .rows = Matrix(0, 3), .row_limits = {{0, 2}}};
  problem.rows.AddRow(Numbers{0, 0, 1});
  problem.evaluate = [](ConstRow x, Row values, Matrix& gradients) {
    values[0] = x[0] + x[1] + x[2];
    values[1] = x[0] * x[0] + x[1] * x[1] + x[2] * x[2];
    values[2] = x[0] * x[1];
    gradients.SetRow(0, Numbers{1, 1, 1});
    gradients.SetRow(1, Numbers{2 * x[0], 2 * x[1], 2 * x[2]});
    gradients.SetRow(2, Numbers{x[1], x[0], 0});
  };
  Numbers x = {-0.7, -0.1, 0.4};
  MinimizeSmooth(problem, 0.5, 30, x);
  ExpectNear(x, {-(std::sqrt(1.2) + std::sqrt(0.8)) / 2, -(std::sqrt(1.2) - std::sqrt(0.8)) / 2, 0},
             1e-8);
}

TEST(Metric, OneFullStepMakesAQuadraticRound) {
  // The Hessian is [[5, 3], [3, 5]], so the gradients' covariance is its square.
  Matrix spread(0, 2);
  spread.AddRow(Numbers{34, 30});
  spread.AddRow(Numbers{30, 34});
  Metric metric(2);
  metric.Adapt(spread, 1);
  // The Hessian's root, with a determinant of 1.
  const double unit = std::sqrt(2) / 4;
  ExpectNear(metric.forward().cells(), {3 * unit, unit, unit, 3 * unit}, 1e-12);
  ExpectNear(metric.backward().cells(), {3 * unit, -unit, -unit, 3 * unit}, 1e-12);
}

}  // namespace
}  // namespace genepool
