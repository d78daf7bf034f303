#include "core/surrogate/endings.h"

#include <cfloat>

namespace genepool {
namespace {

constexpr size_t kMostNeighbours = 64;

struct Gain {
  int row;
  double gain;
};

// By the inverse fourth power of the distance, so the nearest counts most.
double GainNear(int row, const Matrix& points, std::span<const Gain> gains) {
  double mean = 0;
  double weights = 0;
  for (const Gain& other : gains) {
    double square = 1e-12;
    for (int k = 0; k < points.columns(); ++k)
      square += std::min(1.0, std::pow(points[row][k] - points[other.row][k], 2));
    const double weight = 1 / (square * square);
    weights += weight;
    mean += (other.gain - mean) * (weight / weights);
  }
  return std::isfinite(mean) ? mean : 0;
}

}  // namespace

// From the last check back, a stopped curve gains what its neighbours did that went on. It was
// behind them, so it never ends better than their best.
std::vector<double> GuessEndings(const Criteria& criteria, const Matrix& results,
                                 const Matrix& points, std::span<const int> rows) {
  const std::vector<int>& checks = criteria.checks();
  std::vector<double> endings(results.rows());
  for (const int row : rows) endings[row] = criteria.Signed(0, results[row][0]);
  for (int check = static_cast<int>(checks.size()) - 1; check >= 0; --check) {
    const int next = check + 1 < std::ssize(checks) ? checks[check + 1] : criteria.steps();
    std::vector<Gain> gains;
    std::vector<int> behind;
    double best = HUGE_VAL;
    for (const int row : rows) {
      const int step = criteria.StoppedAt(results[row]);
      if (step == 0 || step >= next) {
        best = std::min(best, endings[row]);
        const double gain = criteria.CostAtCheck(results[row], check) - endings[row];
        if (std::isfinite(gain)) gains.push_back({row, gain});
      } else if (check == 0 || step >= checks[check]) {
        behind.push_back(row);
      }
    }
    if (gains.empty()) continue;
    const std::span latest = std::span(gains).last(std::min(gains.size(), kMostNeighbours));
    for (const int row : behind)
      endings[row] = std::clamp(endings[row] - GainNear(row, points, latest), best, DBL_MAX);
  }
  return endings;
}

}  // namespace genepool
