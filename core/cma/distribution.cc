#include "core/cma/distribution.h"

#include <cmath>
#include <numeric>

#include "core/model/linear_algebra.h"

namespace genepool {
namespace {

double SquaredNorm(ConstRow v) { return std::inner_product(v.begin(), v.end(), v.begin(), 0.0); }

// E ||N(0, I)||
double ExpectedNorm(double n) { return std::sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n)); }

double EffectiveCount(ConstRow weights) {
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  return sum * sum / SquaredNorm(weights);
}

void ScaleToSum(double total, Row weights) {
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight *= total / sum;
}

}  // namespace

Distribution::Distribution(Shape shape)
    : shape_(shape),
      mean_(shape.dimension),
      stretch_(shape.dimension),
      path_sigma_(shape.dimension),
      path_c_(shape.dimension),
      covariance_(shape.diagonal ? 1 : shape.dimension, shape.dimension),
      axes_(shape.diagonal ? 0 : shape.dimension, shape.dimension),
      lengths_(shape.dimension),
      y_(0, shape.dimension),
      z_(0, shape.dimension),
      scratch_(0, shape.dimension),
      sums_(1, shape.dimension) {}

void Distribution::Start(ConstRow mean, double sigma, int population) {
  std::ranges::copy(mean, mean_.begin());
  sigma_ = sigma;
  population_ = population;
  for (Row zero : {Row(path_sigma_), Row(path_c_), covariance_.cells(), axes_.cells()}) {
    std::ranges::fill(zero, 0);
  }
  for (int i = 0; i < shape_.dimension; ++i) {
    covariance_[shape_.diagonal ? 0 : i][i] = stretch_[i] = lengths_[i] = 1;
    if (!shape_.diagonal) axes_[i][i] = 1;
  }
  updates_ = decomposed_at_ = 0;
  broken_ = false;
  SetRates();
}

void Distribution::TakeShape(const Distribution& other, double power) {
  // A run that has settled on a ridge or a plateau has axes of any length.
  constexpr double kMostRatio = 30;
  const auto is_usable = [](double length) { return length > 0 && std::isfinite(length); };
  if (other.broken_ || !std::ranges::all_of(other.lengths_, is_usable)) return;
  std::vector<double> lengths = other.lengths_;
  std::ranges::sort(lengths);
  const double median = lengths[lengths.size() / 2];
  std::ranges::transform(other.lengths_, lengths_.begin(), [&](double length) {
    return std::pow(std::clamp(length / median, 1 / kMostRatio, kMostRatio), power);
  });
  const double size = MeanStep() / sigma_;
  scratch_ = axes_ = other.axes_;
  for (int i = 0; i < shape_.dimension; ++i) {
    lengths_[i] /= size;
    for (double& part : scratch_[i]) part *= lengths_[i];
  }
  std::ranges::fill(covariance_.cells(), 0);
  AddOuterProducts(1, scratch_, covariance_);
}

void Distribution::SetPopulation(int population) {
  population_ = population;
  SetRates();
}

void Distribution::LimitStep(double most_mean_step) {
  sigma_ *= std::min(1.0, most_mean_step / MeanStep());
}

void Distribution::SetRates() {
  const double n = shape_.dimension;
  weights_.resize(population_);
  for (int i = 0; i < population_; ++i) {
    weights_[i] = std::log((population_ + 1) / 2.0) - std::log(i + 1);  // (49)
  }
  const Row positive = Row(weights_).first(population_ / 2);
  const Row negative = Row(weights_).subspan(population_ / 2);
  mu_eff_ = EffectiveCount(positive);
  c_sigma_ = (mu_eff_ + 2) / (n + mu_eff_ + 5);  // (55)
  d_sigma_ = 1 + 2 * std::max(0.0, std::sqrt((mu_eff_ - 1) / (n + 1)) - 1) + c_sigma_;
  c_c_ = (4 + mu_eff_ / n) / (n + 4 + 2 * mu_eff_ / n);  // (56)
  // A diagonal has fewer numbers to learn (Ros and Hansen, 2008).
  const double haste = shape_.diagonal ? (n + 2) / 3 : 1;
  c_1_ = std::min(0.5, haste * 2 / ((n + 1.3) * (n + 1.3) + mu_eff_));  // (57)
  c_mu_ = std::min(1 - c_1_, haste * 2 * (0.25 + mu_eff_ - 2 + 1 / mu_eff_) /
                                 ((n + 2) * (n + 2) + mu_eff_));                           // (58)
  const double negative_sum = std::min({1 + c_1_ / c_mu_,                                  // (50)
                                        1 + 2 * EffectiveCount(negative) / (mu_eff_ + 2),  // (51)
                                        (1 - c_1_ - c_mu_) / (n * c_mu_)});                // (52)
  ScaleToSum(1, positive);                                                                 // (53)
  ScaleToSum(shape_.active ? -negative_sum : 0, negative);
}

double Distribution::Deviation(int i) const {
  return sigma_ * std::sqrt(covariance_[shape_.diagonal ? 0 : i][i]);
}

double Distribution::MeanStep() const {
  return sigma_ * std::sqrt(SquaredNorm(lengths_) / shape_.dimension);
}

double Distribution::LongestStep() const { return sigma_ * std::ranges::max(lengths_); }

bool Distribution::Degenerate() const {
  const auto [shortest, longest] = std::ranges::minmax(lengths_);
  // Coordinates are shares of their ranges, so these limits hold in any units.
  const bool in_range = sigma_ * longest > 1e-14 && sigma_ * longest < 1e3;
  return broken_ || !in_range || (!shape_.diagonal && longest > 3e7 * shortest);
}

void Distribution::Sample(Random& random, Matrix& points) {
  z_.Resize(population_);
  random.FillNormal(z_.cells());  // (38)
  Colour(z_, points);
}

void Distribution::Colour(const Matrix& z, Matrix& points) {
  Matrix& scaled = shape_.diagonal ? points : scratch_;
  scaled.Resize(z.rows());
  for (int64_t row = 0; row < z.rows(); ++row) {
    std::ranges::transform(z[row], lengths_, scaled[row].begin(), std::multiplies());
  }
  if (!shape_.diagonal) Multiply(scaled, axes_, points);  // (39)
  for (int64_t row = 0; row < z.rows(); ++row) {
    const Row x = points[row];
    for (size_t i = 0; i < x.size(); ++i) x[i] = mean_[i] + sigma_ * stretch_[i] * x[i];  // (40)
  }
}

void Distribution::Whiten(const Matrix& points, Matrix& z) {
  StepsOf(points, scratch_);
  WhitenSteps(scratch_, z);
}

void Distribution::StepsOf(const Matrix& points, Matrix& y) const {
  y.Resize(points.rows());
  for (int64_t row = 0; row < points.rows(); ++row) {
    const ConstRow x = points[row];
    const Row step = y[row];
    for (size_t i = 0; i < x.size(); ++i) step[i] = (x[i] - mean_[i]) / (sigma_ * stretch_[i]);
  }
}

void Distribution::WhitenSteps(const Matrix& y, Matrix& z) const {
  if (shape_.diagonal) {
    z = y;
  } else {
    MultiplyByTransposed(y, axes_, z);
  }
  for (int64_t row = 0; row < z.rows(); ++row) {
    std::ranges::transform(z[row], lengths_, z[row].begin(), std::divides());
  }
}

void Distribution::Update(const Matrix& points, std::span<const int> ranking,
                          std::span<const int> foreign) {
  StepsOf(points, y_);
  WhitenSteps(y_, z_);
  is_foreign_.assign(points.rows(), 0);
  for (const int row : foreign) is_foreign_[row] = 1;
  ShortenForeign();
  ++updates_;
  const bool h_sigma = MoveMeanAndPaths(ranking);
  AdaptCovariance(ranking, h_sigma);
  const double excess = std::sqrt(SquaredNorm(path_sigma_)) / ExpectedNorm(shape_.dimension) - 1;
  sigma_ *= std::exp(std::min(1.0, c_sigma_ / d_sigma_ * excess));  // (44)

  // C changes slowly, and decomposing it only now and then keeps the cost of a candidate at n^2.
  const double lag = 1 / (2 * shape_.dimension * (c_1_ + c_mu_));
  if (shape_.diagonal || static_cast<double>(updates_ - decomposed_at_) > lag) Decompose();
}

// Hansen, "Injecting External Solutions Into CMA-ES" (2011).
void Distribution::ShortenForeign() {
  const double n = shape_.dimension;
  const double longest = std::sqrt(n) + 2 * n / (n + 2);
  for (int row = 0; row < z_.rows(); ++row) {
    if (!is_foreign_[row] && !shape_.delayed) continue;
    const double length = std::sqrt(SquaredNorm(z_[row]));
    if (length <= longest) continue;
    for (double& value : y_[row]) value *= longest / length;
    for (double& value : z_[row]) value *= longest / length;
  }
}

bool Distribution::MoveMeanAndPaths(std::span<const int> ranking) {
  const int n = shape_.dimension;
  const Row sum = sums_[0];
  const auto recombine = [&](const Matrix& rows) {  // (41)
    std::ranges::fill(sum, 0);
    for (int rank = 0; rank < population_ / 2; ++rank) {
      const ConstRow row = rows[ranking[rank]];
      for (int i = 0; i < n; ++i) sum[i] += weights_[rank] * row[i];
    }
  };

  recombine(z_);
  if (!shape_.diagonal) Multiply(sums_, axes_, scratch_);
  const ConstRow whitened = shape_.diagonal ? sum : scratch_[0];
  const double gain_sigma = std::sqrt(c_sigma_ * (2 - c_sigma_) * mu_eff_);
  for (int i = 0; i < n; ++i) {
    path_sigma_[i] = (1 - c_sigma_) * path_sigma_[i] + gain_sigma * whitened[i];  // (43)
  }
  const double filled = 1 - std::pow(1 - c_sigma_, 2 * static_cast<double>(updates_));
  const bool h_sigma =
      std::sqrt(SquaredNorm(path_sigma_) / filled) < (1.4 + 2.0 / (n + 1)) * ExpectedNorm(n);

  recombine(y_);
  const double gain_c = h_sigma ? std::sqrt(c_c_ * (2 - c_c_) * mu_eff_) : 0;
  for (int i = 0; i < n; ++i) {
    mean_[i] += sigma_ * sum[i];                             // (42)
    path_c_[i] = (1 - c_c_) * path_c_[i] + gain_c * sum[i];  // (45)
  }
  return h_sigma;
}

// (47)
void Distribution::AdaptCovariance(std::span<const int> ranking, bool h_sigma) {
  const int n = shape_.dimension;
  const double lost = h_sigma ? 0 : c_c_ * (2 - c_c_);
  const double weight_sum = std::accumulate(weights_.begin(), weights_.end(), 0.0);
  const double kept = 1 + c_1_ * lost - c_1_ - c_mu_ * weight_sum;
  for (double& entry : covariance_.cells()) entry *= kept;

  const auto collect = [&](double weight, ConstRow step) {
    scratch_.AddRow(step);
    for (double& value : scratch_[scratch_.rows() - 1]) value *= std::sqrt(weight);
  };
  const auto add_collected = [&](double sign) {
    if (!shape_.diagonal) AddOuterProducts(sign, scratch_, covariance_);
    for (int64_t row = 0; shape_.diagonal && row < scratch_.rows(); ++row) {
      for (int i = 0; i < n; ++i) covariance_[0][i] += sign * scratch_[row][i] * scratch_[row][i];
    }
    scratch_.Resize(0);
  };

  scratch_.Resize(0);
  collect(c_1_, path_c_);
  for (int rank = 0; rank < population_ / 2; ++rank)
    collect(c_mu_ * weights_[rank], y_[ranking[rank]]);
  add_collected(1);
  for (int rank = population_ / 2; rank < population_; ++rank) {
    const int row = ranking[rank];
    const double square = SquaredNorm(z_[row]);
    if (weights_[rank] >= 0 || square == 0 || is_foreign_[row]) continue;
    collect(-c_mu_ * weights_[rank] * n / square, y_[row]);  // (46)
  }
  add_collected(-1);
}

void Distribution::Decompose() {
  decomposed_at_ = updates_;
  if (shape_.diagonal) {
    std::ranges::copy(covariance_[0], lengths_.begin());
  } else if (!Eigendecompose(covariance_, axes_, lengths_)) {
    broken_ = true;
  }
  for (double& length : lengths_) {
    broken_ = broken_ || !(length > 0 && std::isfinite(length));
    length = broken_ ? 1 : std::sqrt(length);
  }
}

void Distribution::Persist(const std::string& name, int most_population, Checkpoint& checkpoint) {
  checkpoint.Counter(name + ".population", population_, most_population);
  checkpoint.Array(name + ".mean", Row(mean_));
  checkpoint.Array(name + ".stretch", Row(stretch_));
  checkpoint.Array(name + ".path_sigma", Row(path_sigma_));
  checkpoint.Array(name + ".path_c", Row(path_c_));
  checkpoint.Field(name + ".sigma", sigma_);
  checkpoint.Array(name + ".covariance", covariance_.cells());
  checkpoint.Array(name + ".axes", axes_.cells());
  checkpoint.Array(name + ".lengths", Row(lengths_));
  checkpoint.Counter(name + ".updates", updates_);
  checkpoint.Counter(name + ".decomposed_at", decomposed_at_);
  checkpoint.Field(name + ".broken", broken_);
  checkpoint.Require(population_ == 0 || population_ >= 4);
  const auto negative = [](double scale) { return scale < 0; };
  checkpoint.Require(!negative(sigma_) && std::ranges::none_of(stretch_, negative) &&
                     std::ranges::none_of(lengths_, negative));
  if (checkpoint.restoring() && checkpoint.ok() && population_ > 0) SetRates();
}

}  // namespace genepool
