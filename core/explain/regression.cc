#include "core/explain/regression.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace genepool {
namespace {

constexpr int kModelledPoints = 200;
constexpr int kComparedPoints = 300;
// Times the median distance from the least value.
constexpr double kHeavyTail = 20;
constexpr int kFolds = 10;
constexpr int kFittingSteps = 20;
// Up to this many points, and a few for each column, lengths can be fitted to pure noise. Each fold
// then fits its own.
constexpr int kOverfittedPoints = 100;

double SquaredSeparation(ConstRow a, ConstRow b, int numbers) {
  double sum = 0;
  for (int k = 0; k < numbers; ++k) sum += (a[k] - b[k]) * (a[k] - b[k]);
  for (size_t k = numbers; k < a.size(); ++k) sum += a[k] == b[k] ? 0 : 1;
  return sum;
}

// Each next row is the one furthest from those before (Gonzalez, 1985). `gaps` has those squared
// distances.
struct FurthestFirst {
  explicit FurthestFirst(const Measurements& measured) {
    std::vector<double> distances(measured.values.size(), HUGE_VAL);
    while (std::ssize(rows) < std::min<int64_t>(kModelledPoints, measured.points.rows())) {
      const auto next = std::ranges::max_element(distances) - distances.begin();
      rows.push_back(static_cast<int>(next));
      gaps.push_back(std::exchange(distances[next], -1));
      for (size_t i = 0; i < distances.size(); ++i) {
        distances[i] = std::min(
            distances[i],
            SquaredSeparation(measured.points[i], measured.points[next], measured.numbers));
      }
    }
  }

  std::vector<int> rows;
  std::vector<double> gaps;
};

// The median squared distance to the nearest of `count` points that are drawn evenly.
double EvenGap(const Matrix& draws, int numbers, int64_t count) {
  count = std::min(count, draws.rows() / 2);
  std::vector<double> gaps(std::min<int64_t>(101, draws.rows() - count), HUGE_VAL);
  for (size_t i = 0; i < gaps.size(); ++i) {
    for (int64_t j = 0; j < count; ++j) {
      const double gap = SquaredSeparation(draws[count + i], draws[j], numbers);
      if (gap > 0) gaps[i] = std::min(gaps[i], gap);
    }
  }
  std::ranges::sort(gaps);
  return std::min(gaps[gaps.size() / 2], static_cast<double>(draws.columns()));
}

// Half the distances from the least value to the weighted median and to the greatest, since the
// difference of two finite values may overflow.
struct Extent {
  Extent(ConstRow values, ConstRow weights) : least(std::ranges::min(values)) {
    std::vector<std::pair<double, double>> sorted;
    for (size_t i = 0; i < values.size(); ++i) sorted.emplace_back(values[i], weights[i]);
    std::ranges::sort(sorted);
    double below = std::accumulate(weights.begin(), weights.end(), 0.0) / 2;
    for (const auto& [value, weight] : sorted) {
      greatest = value / 2 - least / 2;
      if (below > 0 || median == 0) median = greatest;
      below -= weight;
    }
  }

  double least;
  double median = 0;
  double greatest = 0;
};

GaussianProcess::Prior PriorFor(int columns) {
  return {.length = 0.3 * std::sqrt(columns), .log_noise = -5};
}

// For each row, what a model without its fold predicts.
std::vector<double> PredictUnseen(const Measurements& all, const std::vector<double>& parameters,
                                  bool refits) {
  const int count = static_cast<int>(all.values.size());
  const int columns = all.points.columns();
  const GaussianProcess::Prior prior = PriorFor(columns);
  std::vector<double> predicted(count);
  for (int fold = 0; fold < std::min(kFolds, count); ++fold) {
    Matrix seen(0, columns);
    std::vector<double> values;
    for (int i = 0; i < count; ++i) {
      if (i % kFolds == fold) continue;
      seen.AddRow(all.points[i]);
      values.push_back(all.values[i]);
    }
    std::vector<double> own =
        refits ? GaussianProcess::LikeliestBefore(prior, columns) : parameters;
    const GaussianProcess process(Sites(std::move(seen), all.numbers), values, prior,
                                  refits ? kFittingSteps : 0, own);
    for (int i = fold; i < count; i += kFolds) predicted[i] = process.MeanAt(all.points[i], {});
  }
  return predicted;
}

double WeightedRSquared(ConstRow values, ConstRow predicted, ConstRow weights) {
  const double mean = std::inner_product(values.begin(), values.end(), weights.begin(), 0.0) /
                      std::accumulate(weights.begin(), weights.end(), 0.0);
  double missed = 0;
  double total = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    missed += weights[i] * std::pow(values[i] - predicted[i], 2);
    total += weights[i] * std::pow(values[i] - mean, 2);
  }
  return total > 0 && std::isfinite(missed / total) ? 1 - missed / total : 0;
}

// The share of the variance over the whole space that a process believes it knows. A test on the
// results cannot show what lies where there are none.
double KnownShare(const GaussianProcess& process, const Matrix& draws) {
  Matrix at = draws;
  at.Resize(std::min<int64_t>(at.rows(), 500));
  std::vector<double> means(at.rows());
  std::vector<double> deviations(at.rows());
  process.Predict(at, means, deviations);
  const double mean =
      std::accumulate(means.begin(), means.end(), 0.0) / static_cast<double>(means.size());
  double known = 0;
  double unknown = 0;
  for (size_t i = 0; i < means.size(); ++i) {
    known += std::pow(means[i] - mean, 2);
    unknown += std::pow(deviations[i], 2);
  }
  return known / (known + unknown);
}

}  // namespace

// The correlation of each value's rank with that of its nearest other point.
bool NeighboursAgree(const Measurements& measured) {
  const int64_t count = measured.points.rows();
  const int64_t tested = std::min<int64_t>(count, kComparedPoints);
  std::vector<double> sorted = measured.values;
  std::ranges::sort(sorted);
  const auto rank_of = [&](int64_t row) {
    const auto equal = std::ranges::equal_range(sorted, measured.values[row]);
    return static_cast<double>((equal.begin() - sorted.begin()) + (equal.end() - sorted.end()));
  };
  double products = 0;
  double squares = 0;
  for (int64_t i = 0; i < tested; ++i) {
    const int64_t row = i * count / tested;
    std::pair<double, int64_t> nearest(HUGE_VAL, -1);
    for (int64_t other = 0; other < count; ++other) {
      const double gap =
          SquaredSeparation(measured.points[row], measured.points[other], measured.numbers);
      if (gap > 0) nearest = std::min(nearest, {gap, other});
    }
    if (nearest.second < 0) continue;
    products += rank_of(row) * rank_of(nearest.second);
    squares += rank_of(row) * rank_of(row);
  }
  // Three standard errors. Most neighbours are each other's, so a pair counts about twice.
  return products > 3 * std::sqrt(1.6 / static_cast<double>(tested)) * squares;
}

Regression::Regression(const Measurements& measured, const Matrix& draws, bool logarithmic) {
  const int columns = measured.points.columns();
  const FurthestFirst order(measured);
  Measurements chosen{Matrix(0, columns), measured.numbers};
  std::vector<double> weights;
  // Half the distance that even draws would have is room enough.
  const double room = EvenGap(draws, measured.numbers, std::ssize(order.rows)) / 4;
  for (size_t i = 0; i < order.rows.size(); ++i) {
    chosen.points.AddRow(measured.points[order.rows[i]]);
    chosen.values.push_back(measured.values[order.rows[i]]);
    weights.push_back(std::min(1.0, order.gaps[i] / room));
  }
  roomy_points_ = std::accumulate(weights.begin(), weights.end(), 0.0);
  const Extent extent(chosen.values, weights);
  heavy_tailed_ = extent.greatest / kHeavyTail > extent.median;
  const Warp scale(logarithmic ? Warp::Shape::kLog : Warp::Shape::kPlain, extent.least,
                   std::max(logarithmic ? extent.median : extent.greatest, 1e-300), chosen.values);
  std::ranges::transform(chosen.values, chosen.values.begin(), scale);
  if (logarithmic) {
    // An exponential would blow the model's errors up beyond the values that it has seen.
    to_plain_ = [scale, extent, seen = std::ranges::minmax(chosen.values)](double mean) {
      const double value = scale.Inverse(std::clamp(mean, seen.min, seen.max));
      return std::min((value / 2 - extent.least / 2) / extent.greatest, 1.0);
    };
  }

  const GaussianProcess::Prior prior = PriorFor(columns);
  std::vector<double> parameters = GaussianProcess::LikeliestBefore(prior, columns);
  process_.emplace(Sites(chosen.points, chosen.numbers), chosen.values, prior, kFittingSteps,
                   parameters);
  const auto validate = [&](bool refits) {
    return WeightedRSquared(chosen.values, PredictUnseen(chosen, parameters, refits), weights);
  };
  const auto count = std::ssize(chosen.values);
  fit_ = validate(/*refits=*/count <= kOverfittedPoints);
  // That is dear with many columns, and cannot turn a verdict that is clear either way.
  if (count > kOverfittedPoints && count <= 4 * columns && fit_ >= 0.5 && fit_ < 0.95)
    fit_ = validate(/*refits=*/true);
  knowledge_ = KnownShare(*process_, draws);
}

std::vector<double> Regression::Predict(const Matrix& at) const {
  std::vector<double> means(at.rows());
  process_->Predict(at, means, {});
  if (to_plain_) std::ranges::transform(means, means.begin(), to_plain_);
  return means;
}

// The fewer the points, the better a fit that luck can bring.
bool Regression::fits() const {
  return roomy_points_ >= 5 && fit_ >= std::max(0.5, 1 - roomy_points_ / 60);
}

bool Regression::precise() const { return fits() && fit_ >= 0.9 && knowledge_ >= 0.95; }

}  // namespace genepool
