#include "core/model/acquisition.h"

#include <cmath>
#include <numbers>
#include <tuple>

namespace genepool {
namespace {

constexpr double kLogRootOfTwoPi = 0.9189385332046728;
// Below this the tail's series is the more exact.
constexpr double kFarTail = -25;

double NormalCdf(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

double LogNormalCdf(double z) {
  if (z > 8) return 0;
  if (z > kFarTail) return std::log(NormalCdf(z));
  return -z * z / 2 - kLogRootOfTwoPi - std::log(-z) + std::log1p(-1 / (z * z));
}

// The expected improvement of a standard normal value on z.
double Improvement(double z) {
  if (z > 8) return z;
  return z < kFarTail ? 0 : std::exp(-z * z / 2 - kLogRootOfTwoPi) + z * NormalCdf(z);
}

double Standardized(double limit, double mean, double deviation) {
  return std::clamp((limit - mean) / deviation, -1e100, 1e100);
}

}  // namespace

double LogExpectedImprovement(double mean, double deviation, double best) {
  const double z = Standardized(best, mean, deviation);
  if (z > kFarTail) return std::log(deviation * Improvement(z));
  return std::log(deviation) - z * z / 2 - kLogRootOfTwoPi - 2 * std::log(-z) +
         std::log1p(-3 / (z * z));
}

double LogChanceBetween(double mean, double deviation, double low, double high) {
  double from = Standardized(low, mean, deviation);
  double to = Standardized(high, mean, deviation);
  // The left tail has the precision.
  if (from + to > 0) std::tie(from, to) = std::pair(-to, -from);
  if (std::isinf(low) || std::isinf(high)) return LogNormalCdf(to);
  const double width = std::max((high - low) / deviation, 1e-300);
  const double middle = (from + to) / 2;
  if (width * (1 - middle) < 1e-4) return std::log(width) - middle * middle / 2 - kLogRootOfTwoPi;
  const double whole = LogNormalCdf(to);
  return whole + std::log(std::max(-std::expm1(LogNormalCdf(from) - whole), 1e-300));
}

HypervolumeGain::HypervolumeGain(const Matrix& front, ConstRow reference)
    : edges_(reference.size(), {-HUGE_VAL}), gains_(reference.size()) {
  const int objectives = static_cast<int>(reference.size());
  std::vector<ConstRow> points;
  for (int64_t i = 0; i < front.rows(); ++i) {
    if (std::ranges::equal(front[i], reference, std::less())) points.push_back(front[i]);
  }
  std::vector<std::vector<int>> ranks(points.size(), std::vector<int>(3));
  for (int k = 0; k < objectives; ++k) {
    for (const ConstRow point : points) edges_[k].push_back(point[k]);
    edges_[k].push_back(reference[k]);
    std::ranges::sort(edges_[k]);
    for (size_t i = 0; i < points.size(); ++i) {
      ranks[i][k] =
          static_cast<int>(std::ranges::lower_bound(edges_[k], points[i][k]) - edges_[k].begin());
    }
  }
  std::ranges::sort(ranks);
  if (objectives == 2) {
    AddStrips(ranks, 0, 0);
    return;
  }
  for (int floor = 0; floor <= std::ssize(points); ++floor) AddStrips(ranks, floor, floor + 1);
}

// Of the slab between two edges of the third objective, left to right under the staircase of the
// points that are below it.
void HypervolumeGain::AddStrips(const std::vector<std::vector<int>>& ranks, int floor,
                                int ceiling) {
  const int last = static_cast<int>(edges_[0].size()) - 1;
  int left = 0;
  int top = last;
  for (const std::vector<int>& point : ranks) {
    if (point[2] > floor || point[1] >= top) continue;
    boxes_.push_back({{left, 0, floor}, {point[0], top, ceiling}});
    left = point[0];
    top = point[1];
  }
  boxes_.push_back({{left, 0, floor}, {last, top, ceiling}});
}

double HypervolumeGain::Log(ConstRow means, ConstRow deviations) const {
  for (size_t k = 0; k < edges_.size(); ++k) {
    gains_[k].clear();
    for (const double edge : edges_[k]) {
      gains_[k].push_back(deviations[k] * Improvement(Standardized(edge, means[k], deviations[k])));
    }
  }
  double sum = 0;
  for (const Box& box : boxes_) {
    double product = 1;
    for (size_t k = 0; k < edges_.size(); ++k)
      product *= gains_[k][box.high[k]] - gains_[k][box.low[k]];
    sum += product;
  }
  if (sum > 1e-250) return std::log(sum);
  // Far behind the front, the nearest box's corner still shows the way.
  double nearest = HUGE_VAL;
  for (const Box& box : boxes_) {
    double behind = 0;
    for (size_t k = 0; k < edges_.size(); ++k)
      behind += std::max(0.0, means[k] - edges_[k][box.high[k]]);
    nearest = std::min(nearest, behind);
  }
  return -600 - 100 * nearest;
}

}  // namespace genepool
