#include "core/model/response.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace genepool {
namespace {

constexpr int kWarps = 3;
constexpr int kFewValues = 40;
// A memory has these, and then for each warp whether it was fitted, and its parameters.
enum MemoryCell : uint8_t { kFits, kChosenWarp, kMemoryCells };

// Half the distance from `origin` that a share of the values is within. Those that are equal to it
// but for rounding do not count.
double DistanceWithin(ConstRow values, double origin, double share) {
  std::vector<double> distances;
  // Halves, since the difference of two finite values may overflow.
  for (const double value : values) distances.push_back(std::abs(value / 2 - origin / 2));
  std::ranges::sort(distances);
  const double rounding = 1e-12 * distances[(distances.size() - 1) * 3 / 4];
  distances.erase(distances.begin(), std::ranges::upper_bound(distances, rounding));
  if (distances.empty()) return 1;
  return distances[static_cast<size_t>(share * static_cast<double>(distances.size() - 1))];
}

Warp MakeWarp(int index, ConstRow values, const Response::Fitting& fitting) {
  const std::optional<double>& limit = fitting.limit;
  const double least = std::ranges::min(values);
  if (index == 0) return {Warp::Shape::kPlain, least, DistanceWithin(values, least, 1), values};
  const double origin = limit.value_or(least);
  const double unit =
      (fitting.noisy ? 6 : 2) * DistanceWithin(values, origin, index == 1 ? 0.5 : 0.1);
  const Warp::Shape shape = limit || fitting.noisy ? Warp::Shape::kAsinh : Warp::Shape::kLog;
  return {shape, origin, std::min(unit, 1e308), values};
}

}  // namespace

Warp::Warp(Shape shape, double origin, double unit, ConstRow values)
    : shape_(shape), origin_(origin), unit_(unit) {
  double sum = 0;
  for (const double value : values) sum += Bend(value);
  mean_ = sum / static_cast<double>(values.size());
  double squares = 0;
  for (const double value : values) squares += std::pow(Bend(value) - mean_, 2);
  if (squares > 0) deviation_ = std::sqrt(squares / static_cast<double>(values.size()));
}

double Warp::Bend(double value) const {
  if (std::isinf(value)) return value;
  const double scaled = std::clamp((value / 2 - origin_ / 2) / unit_ * 2, -1e150, 1e150);
  if (shape_ == Shape::kPlain) return scaled;
  return shape_ == Shape::kLog ? std::log1p(std::max(scaled, -1 + 1e-9)) : std::asinh(scaled);
}

double Warp::Inverse(double warped) const {
  const double bent = std::clamp(mean_ + deviation_ * warped, -300.0, 300.0);
  if (shape_ == Shape::kPlain) return origin_ + unit_ * bent;
  return origin_ + unit_ * (shape_ == Shape::kLog ? std::expm1(bent) : std::sinh(bent));
}

double Warp::Slope(double value, double unit) const {
  const double bent = Bend(value);
  const double flattening = shape_ == Shape::kPlain ? 1
                            : shape_ == Shape::kLog ? std::exp(bent)
                                                    : std::cosh(bent);
  return unit / unit_ / flattening / deviation_;
}

int Response::MemorySize(int columns) {
  return kMemoryCells + kWarps * (1 + columns + GaussianProcess::kTerms);
}

Response Response::Fit(const Sites& sites, ConstRow values, const Fitting& fitting, Row memory) {
  const int columns = sites.points().columns();
  const auto fits = static_cast<int64_t>(std::clamp(memory[kFits], 0.0, 1e15));
  const int former = static_cast<int>(std::clamp(memory[kChosenWarp], 0.0, kWarps - 1.0));
  const bool few = std::ssize(values) <= kFewValues;
  const double unit = DistanceWithin(values, values[0], 1);

  std::optional<Response> best;
  double best_evidence = -HUGE_VAL;
  std::vector<double> warped(values.size());
  for (int offset = 0; offset < (fitting.warped ? kWarps : 1); ++offset) {
    // Large fits are dear, so the other warps take turns to challenge the chosen one.
    const bool challenges = fits == 0 || (fitting.learn && (few || fits % 4 == 2 * offset - 1));
    if (offset > 0 && !challenges) continue;
    const int index = (former + offset) % kWarps;
    const int size = 1 + columns + GaussianProcess::kTerms;
    const Row own = memory.subspan(kMemoryCells + index * size, size);
    int steps = !fitting.learn ? 0 : few ? 3 : offset > 0 ? 2 : 1;
    const Warp warp = MakeWarp(index, values, fitting);
    GaussianProcess::Prior prior = fitting.prior;
    if (fitting.warped && !fitting.noisy)
      prior.exact_at = warp(fitting.limit.value_or(std::ranges::min(values)));
    if (std::exchange(own[0], 1) == 0) {
      std::ranges::copy(GaussianProcess::LikeliestBefore(prior, columns), own.begin() + 1);
      steps = 8;
    }
    std::ranges::transform(values, warped.begin(), warp);
    GaussianProcess process(sites, warped, prior, steps, own.subspan(1));
    double evidence = process.log_evidence();
    for (const double value : values) evidence += std::log(warp.Slope(value, unit));
    if (best && !(evidence > best_evidence)) continue;
    best = {warp, std::move(process)};
    best_evidence = evidence;
    memory[kChosenWarp] = index;
  }
  if (fitting.learn || fits == 0) ++memory[kFits];
  return *std::move(best);
}

}  // namespace genepool
