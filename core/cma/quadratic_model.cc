#include "core/cma/quadratic_model.h"

#include <cmath>
#include <numeric>

#include "core/model/linear_algebra.h"
#include "core/operators/survival.h"

namespace genepool {
namespace {

constexpr double kUsefulAgreement = 0.55;
constexpr int kMostFreeGenerations = 8;
constexpr double kWeightOfBest = 20;

// Kendall's tau, among the first few hundred.
double Agreement(std::span<const Score> predicted, std::span<const Score> actual) {
  const size_t count = std::min<size_t>(predicted.size(), 200);
  const auto order = [](const Score& a, const Score& b) { return a < b ? 1 : b < a ? -1 : 0; };
  int sum = 0;
  for (size_t i = 0; i < count; ++i) {
    for (size_t j = 0; j < i; ++j)
      sum += order(predicted[i], predicted[j]) * order(actual[i], actual[j]);
  }
  return 2.0 * sum / static_cast<double>(count * (count - 1));
}

}  // namespace

QuadraticModel::QuadraticModel(int dimension)
    : dimension_(dimension),
      points_(0, dimension),
      frame_({.dimension = dimension, .diagonal = false, .active = false}),
      z_(0, dimension) {}

void QuadraticModel::Clear() {
  points_.Resize(0);
  costs_.clear();
  agreement_ = kUsefulAgreement;
  unfitted_ = 0;
}

bool QuadraticModel::Propose(Distribution& distribution, Random& random, Matrix& points) {
  predictions_.clear();
  // A fit is costly, so it waits for some news, and for much more while the model is of no use.
  const int64_t news = agreement_ >= kUsefulAgreement ? FullTerms() / 12 : FullTerms() / 2;
  const bool fitted = unfitted_ >= news && Fit(distribution);
  const double earned = (agreement_ - kUsefulAgreement) / (1 - kUsefulAgreement);
  const int64_t free_generations = fitted ? std::lround(earned * kMostFreeGenerations) : 0;
  for (int i = 0; i < free_generations && !distribution.Degenerate(); ++i) {
    distribution.Sample(random, points);
    Predict(points);
    RankBest(predictions_, distribution.population(), ranking_);
    distribution.Update(points, ranking_, {});
  }
  distribution.Sample(random, points);
  if (!fitted) return false;
  const bool has_optimum = earned >= 0 && FindOptimum(points[points.rows() - 1]);
  Predict(points);
  return has_optimum;
}

void QuadraticModel::Accept(const Matrix& points, std::span<const Score> scores) {
  if (!predictions_.empty())
    agreement_ = std::lerp(agreement_, Agreement(predictions_, scores), 0.4);
  predictions_.clear();
  for (int row = 0; row < points.rows(); ++row) {
    if (!scores[row].feasible() || !std::isfinite(scores[row].cost)) continue;
    points_.AddRow(points[row]);
    costs_.push_back(scores[row].cost);
    ++unfitted_;
  }
  const int64_t surplus =
      points_.rows() - std::max<int64_t>(FullTerms() * 3 / 2 + 2, points.rows());
  if (surplus <= 0) return;
  std::shift_left(points_.cells().begin(), points_.cells().end(), surplus * dimension_);
  points_.Resize(points_.rows() - surplus);
  costs_.erase(costs_.begin(), costs_.begin() + surplus);
}

bool QuadraticModel::Fit(Distribution& distribution) {
  const int count = static_cast<int>(points_.rows());
  int terms = 0;
  for (const int size : {dimension_ + 1, 2 * dimension_ + 1, FullTerms()}) {
    if (count > 1.1 * size) terms = size;
  }
  if (terms == 0) return false;
  const auto [least, most] = std::ranges::minmax(costs_);
  if (!(least < most && std::isfinite(most - least))) return false;
  unfitted_ = 0;
  frame_ = distribution;
  frame_.Whiten(points_, z_);

  ranking_.resize(count);
  std::iota(ranking_.begin(), ranking_.end(), 0);
  std::ranges::sort(ranking_, {}, [&](int i) { return std::pair(costs_[i], i); });
  Matrix design(count, terms);
  coefficients_.assign(terms, 0);
  for (int rank = 0; rank < count; ++rank) {
    const double weight = std::lerp(kWeightOfBest, 1.0, static_cast<double>(rank) / count);
    const double target = weight * (costs_[ranking_[rank]] - least) / (most - least);
    const Row row = design[rank];
    Terms(z_[ranking_[rank]], row);
    for (int term = 0; term < terms; ++term) {
      row[term] *= weight;
      coefficients_[term] += row[term] * target;
    }
  }
  Matrix normal(terms, terms);
  AddOuterProducts(1, design, normal);
  for (int term = 0; term < terms; ++term) normal[term][term] *= 1 + 1e-13;
  return SolvePositiveDefinite(normal, coefficients_);
}

// 1, then each z, then their squares, then their products, as far as there is room.
void QuadraticModel::Terms(ConstRow z, Row terms) const {
  auto next = terms.begin();
  *next++ = 1;
  next = std::ranges::copy(z, next).out;
  for (int i = 0; i < dimension_ && next != terms.end(); ++i) *next++ = z[i] * z[i];
  for (int i = 1; i < dimension_ && next != terms.end(); ++i) {
    for (int j = 0; j < i; ++j) *next++ = z[i] * z[j];
  }
}

void QuadraticModel::Predict(const Matrix& points) {
  frame_.Whiten(points, z_);
  terms_.resize(coefficients_.size());
  predictions_.clear();
  for (int64_t row = 0; row < points.rows(); ++row) {
    Terms(z_[row], terms_);
    const double cost =
        std::inner_product(terms_.begin(), terms_.end(), coefficients_.begin(), 0.0);
    predictions_.push_back(std::isnan(cost) ? Score() : Score{0, cost});
  }
}

bool QuadraticModel::FindOptimum(Row point) {
  const int n = dimension_;
  if (coefficients_.size() <= n + 1) return false;
  Matrix hessian(n, n);
  z_.Resize(1);
  size_t product = 2 * n + 1;
  for (int i = 0; i < n; ++i) {
    z_[0][i] = -coefficients_[1 + i];
    hessian[i][i] = 2 * coefficients_[1 + n + i];
    for (int j = 0; j < i && product < coefficients_.size(); ++j)
      hessian[i][j] = coefficients_[product++];
  }
  if (!SolvePositiveDefinite(hessian, z_[0])) return false;
  // Far outside the data it is no prediction, and as a result it would spoil later fits.
  if (std::inner_product(z_[0].begin(), z_[0].end(), z_[0].begin(), 0.0) > 100 * n) return false;
  Matrix optimum(1, n);
  frame_.Colour(z_, optimum);
  std::ranges::copy(optimum[0], point.begin());
  return true;
}

void QuadraticModel::Persist(Checkpoint& checkpoint) {
  checkpoint.Field("model.points", points_);
  checkpoint.Field("model.costs", costs_);
  checkpoint.Field("model.agreement", agreement_);
  checkpoint.Counter("model.unfitted", unfitted_);
  checkpoint.Require(points_.rows() == std::ssize(costs_) && std::abs(agreement_) <= 1);
  checkpoint.Require(std::ranges::all_of(costs_, [](double cost) { return std::isfinite(cost); }));
}

}  // namespace genepool
