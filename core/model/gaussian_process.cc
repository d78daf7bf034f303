#include "core/model/gaussian_process.h"

#include <Eigen/Cholesky>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/model/eigen_views.h"

namespace genepool {

using Eigen::ArrayXXd;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using Term = GaussianProcess::Term;

namespace {

constexpr double kConstantWeight = 4;
// Of the covariance's trace. It keeps the factorization sound when a polynomial fits exactly.
constexpr double kJitter = 1e-14;

// The prior and the bounds of each parameter, and the furthest that it moves in a step.
struct ParameterRange {
  double middle;
  double spread;
  double low;
  double high;
  double stride;
};

ParameterRange RangeOf(const GaussianProcess::Prior& prior, int columns, int index) {
  if (index < columns) return {std::log(prior.length), prior.length_spread, -4.5, 5, 1};
  if (index - columns == Term::kMatern) return {0, 4, -22, 8, 3};
  if (index - columns == Term::kNoise) return {prior.log_noise, prior.noise_spread, -26, 0, 3};
  if (index - columns == Term::kHighNoise) {
    return prior.exact_at ? ParameterRange{-6, 4, -30, 0, 3} : ParameterRange{-60, 1, -60, -60, 1};
  }
  if (!prior.polynomial) return {-30, 1, -30, -30, 1};
  return {-1, 4, -16, 10, 3};
}

// The inverse of a lower triangle, in place. Halving leaves most of the work to matrix products.
void InvertLower(Eigen::Ref<MatrixXd> lower) {
  const Eigen::Index size = lower.rows();
  if (size <= 16) {
    for (Eigen::Index j = size - 1; j >= 0; --j) {
      lower(j, j) = 1 / lower(j, j);
      for (Eigen::Index i = size - 1; i > j; --i) {
        double sum = 0;
        for (Eigen::Index k = j + 1; k <= i; ++k) sum += lower(i, k) * lower(k, j);
        lower(i, j) = -sum * lower(j, j);
      }
    }
    return;
  }
  const Eigen::Index half = size / 2;
  Eigen::Ref<MatrixXd> first = lower.topLeftCorner(half, half);
  Eigen::Ref<MatrixXd> second = lower.bottomRightCorner(size - half, size - half);
  Eigen::Ref<MatrixXd> between = lower.bottomLeftCorner(size - half, half);
  InvertLower(first);
  InvertLower(second);
  const MatrixXd product = between * first.triangularView<Eigen::Lower>();
  between.noalias() = second.triangularView<Eigen::Lower>() * -product;
}

// The lower triangle of lower' lower, in place.
void SquareLower(Eigen::Ref<MatrixXd> lower) {
  const Eigen::Index size = lower.rows();
  if (size <= 16) {
    for (Eigen::Index i = 0; i < size; ++i) {
      for (Eigen::Index j = 0; j <= i; ++j) {
        lower(i, j) = lower.col(i).tail(size - i).dot(lower.col(j).tail(size - i));
      }
    }
    return;
  }
  const Eigen::Index half = size / 2;
  Eigen::Ref<MatrixXd> first = lower.topLeftCorner(half, half);
  Eigen::Ref<MatrixXd> second = lower.bottomRightCorner(size - half, size - half);
  const MatrixXd between = lower.bottomLeftCorner(size - half, half);
  SquareLower(first);
  first.selfadjointView<Eigen::Lower>().rankUpdate(between.transpose());
  lower.bottomLeftCorner(size - half, half).noalias() =
      second.transpose().triangularView<Eigen::Upper>() * between;
  SquareLower(second);
}

}  // namespace

// What the polynomial terms of the covariance are made of.
struct Sites::Products {
  MatrixXd columns;  // A point in each row.
  MatrixXd dots;
  MatrixXd squares;  // The dot products of the squared numbers.
  VectorXd norms;
};

Sites::Sites(Matrix points, int numbers) : points_(std::move(points)), numbers_(numbers) {
  auto products = std::make_unique<Products>();
  products->columns = Transposed(points_).transpose();
  const MatrixXd values = products->columns.leftCols(numbers);
  const MatrixXd squared = values.cwiseAbs2();
  products->dots.noalias() = values * values.transpose();
  products->squares.noalias() = squared * squared.transpose();
  products->norms = squared.rowwise().sum();
  for (int k = numbers; k < points_.columns(); ++k) {
    const auto labels = products->columns.col(k).array();
    for (Eigen::Index j = 0; j < labels.size(); ++j) {
      products->dots.col(j).array() += simd::kLabelMatch * (labels == labels(j)).cast<double>();
    }
  }
  products_ = std::move(products);
}

Sites::~Sites() = default;

// The evidence for some parameters, and how to improve them. Only lower triangles are filled in.
class Likelihood {
 public:
  Likelihood(const Sites& sites, ConstRow values, const GaussianProcess::Prior& prior, VectorXd at)
      : products_(sites.products_.get()),
        numbers_(sites.numbers()),
        columns_(sites.points().columns()),
        prior_(&prior),
        parameters(std::move(at)),
        inverse_squares(5 * (-2 * parameters.head(columns_).array()).exp()),
        weights(parameters.tail(Term::kTerms).array().exp()) {
    high_ = (AsConstVector(values).array() - prior.exact_at.value_or(0)).square();
    BuildMatern();
    // Rounding can defeat the jitter when points all but coincide.
    for (double jitter = kJitter; !Factorize(jitter) && jitter < 1;) jitter *= 100;
    coefficients = AsConstVector(values);
    factor.triangularView<Eigen::Lower>().solveInPlace(coefficients);
    log_evidence = -coefficients.squaredNorm() / 2 - factor.diagonal().array().log().sum();
    factor.transpose().triangularView<Eigen::Upper>().solveInPlace(coefficients);
    for (int i = 0; i < parameters.size(); ++i) {
      const ParameterRange range = RangeOf(prior, columns_, i);
      log_evidence -= std::pow((parameters(i) - range.middle) / range.spread, 2) / 2;
    }
    if (!std::isfinite(log_evidence)) log_evidence = -HUGE_VAL;
  }

  // Turns `factor` into its inverse, once.
  const MatrixXd& InverseFactor() {
    if (!std::exchange(inverted_, true)) InvertLower(factor);
    return factor;
  }

  // The gradient of the evidence, and the average information, which stands in for its curvature
  // at little cost (Gilmour, Thompson and Cullis, 1995).
  void Differentiate(VectorXd& gradient, MatrixXd& information) {
    MatrixXd inverse = InverseFactor();
    SquareLower(inverse);
    // For each parameter: the covariance's derivative times the coefficients, and its trace with
    // the inverse.
    MatrixXd moved(coefficients.size(), parameters.size());
    VectorXd traces(parameters.size());
    DifferentiateLengths(inverse, moved, traces);
    DifferentiateWeights(inverse, moved.rightCols(Term::kTerms), traces.tail(Term::kTerms));
    gradient = (moved.transpose() * coefficients - traces) / 2;
    const MatrixXd whitened = factor.triangularView<Eigen::Lower>() * moved;
    information.noalias() = whitened.transpose() * whitened / 2;
    for (int i = 0; i < parameters.size(); ++i) {
      const ParameterRange range = RangeOf(*prior_, columns_, i);
      gradient(i) -= (parameters(i) - range.middle) / (range.spread * range.spread);
      information(i, i) += 1 / (range.spread * range.spread);
    }
  }

  // A damped Newton step that stays within the bounds.
  VectorXd Step() {
    VectorXd gradient;
    MatrixXd information;
    Differentiate(gradient, information);
    for (int i = 0; i < parameters.size(); ++i) {
      const ParameterRange range = RangeOf(*prior_, columns_, i);
      const bool held = gradient(i) < 0 ? parameters(i) <= range.low : parameters(i) >= range.high;
      information(i, i) += held ? 1e30 : std::abs(gradient(i)) / range.stride;
    }
    // With very many lengths a solve would cost more than all the rest.
    VectorXd step = gradient.cwiseQuotient(information.diagonal());
    if (parameters.size() <= 100) step = information.llt().solve(gradient);
    for (int i = 0; i < parameters.size(); ++i) {
      const ParameterRange range = RangeOf(*prior_, columns_, i);
      const double move =
          std::isfinite(step(i)) ? std::clamp(step(i), -range.stride, range.stride) : 0;
      step(i) = std::clamp(parameters(i) + move, range.low, range.high) - parameters(i);
    }
    return step;
  }

 private:
  Eigen::Index size() const { return products_->columns.rows(); }

  void BuildMatern() {
    const MatrixXd& x = products_->columns;
    matern_.resize(size(), size());
    slopes_.resize(size(), size());
    Eigen::ArrayXd distances(size());
    Eigen::ArrayXd decays(size());
    for (Eigen::Index j = 0; j < size(); ++j) {
      const Eigen::Index below = size() - j;
      auto r = distances.head(below);
      r.setZero();
      for (int k = 0; k < columns_; ++k) {
        const auto squares = (x.col(k).tail(below).array() - x(j, k)).square();
        k < numbers_ ? r += inverse_squares(k)* squares
                     : r += inverse_squares(k) * squares.min(1.0);
      }
      r = r.sqrt();
      auto decay = decays.head(below);
      decay = weights(Term::kMatern) * (-r.min(200.0)).exp();
      slopes_.col(j).tail(below) = (1 + r) * decay * (1.0 / 3);
      matern_.col(j).tail(below) = (1 + r + r.square() * (1.0 / 3)) * decay;
    }
  }

  bool Factorize(double jitter) {
    factor.setZero(size(), size());
    for (Eigen::Index j = 0; j < size(); ++j) {
      const Eigen::Index below = size() - j;
      const auto dots = products_->dots.col(j).tail(below).array();
      factor.col(j).tail(below) =
          kConstantWeight + matern_.col(j).tail(below).array() +
          dots * (weights(Term::kPlane) + weights(Term::kQuadratic) * dots) +
          weights(Term::kSquares) * products_->squares.col(j).tail(below).array() +
          weights(Term::kBowl) * products_->norms(j) * products_->norms.tail(below).array();
    }
    noise = weights(Term::kNoise) + jitter * factor.trace();
    factor.diagonal().array() += noise + weights(Term::kHighNoise) * high_.array();
    return Eigen::LLT<Eigen::Ref<MatrixXd>>(factor).info() == Eigen::Success;
  }

  void DifferentiateLengths(const MatrixXd& inverse, MatrixXd& moved, VectorXd& traces) const {
    const MatrixXd& x = products_->columns;
    moved.setZero();
    traces.setZero();
    VectorXd derivatives(size());
    for (Eigen::Index j = 0; j + 1 < size(); ++j) {
      const Eigen::Index below = size() - j - 1;
      auto derivative = derivatives.head(below);
      for (int k = 0; k < columns_; ++k) {
        const auto squares = (x.col(k).tail(below).array() - x(j, k)).square();
        const auto slopes = slopes_.col(j).tail(below).array();
        k < numbers_ ? derivative = slopes* squares : derivative = slopes * squares.min(1.0);
        traces(k) += 2 * derivative.dot(inverse.col(j).tail(below));
        moved(j, k) += derivative.dot(coefficients.tail(below));
        moved.col(k).tail(below) += coefficients(j) * derivative;
      }
    }
    moved.leftCols(columns_) *= inverse_squares.asDiagonal();
    traces.head(columns_).array() *= inverse_squares.array();
  }

  void DifferentiateWeights(const MatrixXd& inverse, Eigen::Ref<MatrixXd> moved,
                            Eigen::Ref<VectorXd> traces) const {
    const auto add = [&](Term term, const MatrixXd& lower, double weight) {
      moved.col(term).noalias() = lower.selfadjointView<Eigen::Lower>() * (weight * coefficients);
      double trace = -lower.diagonal().dot(inverse.diagonal());
      for (Eigen::Index j = 0; j < size(); ++j) {
        trace += 2 * lower.col(j).tail(size() - j).dot(inverse.col(j).tail(size() - j));
      }
      traces(term) = weight * trace;
    };
    add(Term::kMatern, matern_, 1);
    add(Term::kPlane, products_->dots, weights(Term::kPlane));
    add(Term::kQuadratic, products_->dots.cwiseAbs2(), weights(Term::kQuadratic));
    add(Term::kSquares, products_->squares, weights(Term::kSquares));
    const VectorXd& norms = products_->norms;
    moved.col(Term::kBowl) = weights(Term::kBowl) * norms.dot(coefficients) * norms;
    const VectorXd solved = inverse.selfadjointView<Eigen::Lower>() * norms;
    traces(Term::kBowl) = weights(Term::kBowl) * norms.dot(solved);
    moved.col(Term::kNoise) = weights(Term::kNoise) * coefficients;
    traces(Term::kNoise) = weights(Term::kNoise) * inverse.trace();
    moved.col(Term::kHighNoise) = weights(Term::kHighNoise) * high_.cwiseProduct(coefficients);
    traces(Term::kHighNoise) = weights(Term::kHighNoise) * high_.dot(inverse.diagonal());
  }

  const Sites::Products* products_;
  int numbers_;
  int columns_;
  const GaussianProcess::Prior* prior_;
  VectorXd high_;
  MatrixXd matern_;
  MatrixXd slopes_;  // Times a column's scaled squared distance, its derivative by that length.
  bool inverted_ = false;

 public:
  VectorXd parameters;
  VectorXd inverse_squares;
  VectorXd weights;
  double noise = 0;
  MatrixXd factor;
  VectorXd coefficients;
  double log_evidence = 0;
};

std::vector<double> EvidenceGradient(const Sites& sites, ConstRow values,
                                     const GaussianProcess::Prior& prior, ConstRow parameters) {
  VectorXd gradient;
  MatrixXd information;
  Likelihood(sites, values, prior, AsConstVector(parameters)).Differentiate(gradient, information);
  return {gradient.begin(), gradient.end()};
}

std::vector<double> GaussianProcess::LikeliestBefore(const Prior& prior, int columns) {
  std::vector<double> parameters(columns + kTerms);
  for (int i = 0; i < std::ssize(parameters); ++i)
    parameters[i] = RangeOf(prior, columns, i).middle;
  return parameters;
}

GaussianProcess::GaussianProcess(const Sites& sites, ConstRow values, const Prior& prior, int steps,
                                 Row parameters)
    : points_(sites.points()), numbers_(sites.numbers()) {
  Likelihood best(sites, values, prior, AsVector(parameters));
  for (double gain = HUGE_VAL; steps > 0 && gain > 0.5; --steps) {
    const VectorXd step = best.Step();
    Likelihood next(sites, values, prior, best.parameters + step);
    if (next.log_evidence < best.log_evidence) {
      next = Likelihood(sites, values, prior, best.parameters + step / 4);
    }
    gain = next.log_evidence - best.log_evidence;
    if (gain > 0) best = std::move(next);
  }
  AsVector(parameters) = best.parameters;
  log_evidence_ = best.log_evidence;
  noise_ = best.noise;
  const VectorXd& weights = best.weights;
  weights_ = {kConstantWeight,     weights(kMatern),  weights(kPlane),
              weights(kQuadratic), weights(kSquares), weights(kBowl)};
  inverse_squares_.assign(best.inverse_squares.begin(), best.inverse_squares.end());
  coefficients_.assign(best.coefficients.begin(), best.coefficients.end());
  const MatrixXd& inverse = best.InverseFactor();
  inverse_factor_.reserve(inverse.size() / 2 + inverse.rows());
  for (Eigen::Index i = 0; i < inverse.rows(); ++i) {
    for (Eigen::Index j = 0; j <= i; ++j) inverse_factor_.push_back(inverse(i, j));
  }
}

void GaussianProcess::Predict(const Matrix& at, Row means, Row deviations) const {
  simd::Predict({weights_, points_, numbers_, inverse_squares_, coefficients_, inverse_factor_}, at,
                means, deviations);
  if (deviations.empty()) return;
  for (double& variance : deviations.first(at.rows())) variance = std::sqrt(variance);
}

// Adds `weight` times the gradient by `a` to `gradient`.
double GaussianProcess::CovarianceOf(ConstRow a, ConstRow b, double weight, Row gradient) const {
  double distance = 0;
  double dot = 0;
  double squares = 0;
  double norm_a = 0;
  double norm_b = 0;
  for (int k = 0; k < numbers_; ++k) {
    distance += inverse_squares_[k] * (a[k] - b[k]) * (a[k] - b[k]);
    dot += a[k] * b[k];
    squares += a[k] * b[k] * a[k] * b[k];
    norm_a += a[k] * a[k];
    norm_b += b[k] * b[k];
  }
  for (int k = numbers_; k < std::ssize(a); ++k) {
    a[k] == b[k] ? dot += simd::kLabelMatch : distance += inverse_squares_[k];
  }
  const double r = std::sqrt(distance);
  const double decay = weights_.matern * std::exp(-r);
  const double by_distance = weight * (1 + r) * decay / 3;
  const double by_dot = weight * (weights_.plane + 2 * weights_.quadratic * dot);
  for (size_t k = 0; k < gradient.size(); ++k) {
    gradient[k] += by_dot * b[k] - by_distance * inverse_squares_[k] * (a[k] - b[k]) +
                   2 * weight * a[k] * (weights_.squares * b[k] * b[k] + weights_.bowl * norm_b);
  }
  return weights_.constant + (1 + r + distance / 3) * decay +
         dot * (weights_.plane + weights_.quadratic * dot) + weights_.squares * squares +
         weights_.bowl * norm_a * norm_b;
}

double GaussianProcess::MeanAt(ConstRow at, Row gradient) const {
  std::ranges::fill(gradient, 0);
  double mean = 0;
  for (int64_t i = 0; i < points_.rows(); ++i) {
    if (coefficients_[i] == 0) continue;
    mean += coefficients_[i] * CovarianceOf(at, points_[i], coefficients_[i], gradient);
  }
  return mean;
}

void GaussianProcess::Believe(ConstRow point) {
  const int64_t count = points_.rows();
  std::vector<double> covariances(count);
  for (int64_t i = 0; i < count; ++i) covariances[i] = CovarianceOf(point, points_[i], 0, {});
  // The factor gains a row, and so does its inverse.
  std::vector<double> added(count + 1);
  double variance = CovarianceOf(point, point, 0, {});
  ConstRow rest = inverse_factor_;
  for (int64_t i = 0; i < count; rest = rest.subspan(++i)) {
    const auto row = AsConstVector(rest.first(i + 1));
    const double whitened = row.dot(AsConstVector(ConstRow(covariances).first(i + 1)));
    variance -= whitened * whitened;
    AsVector(Row(added).first(i + 1)) -= whitened * row;
  }
  added[count] = 1;
  AsVector(added) /= std::sqrt(std::max(variance, 0.0) + noise_);
  inverse_factor_.insert(inverse_factor_.end(), added.begin(), added.end());
  coefficients_.push_back(0);
  points_.AddRow(point);
}

}  // namespace genepool
