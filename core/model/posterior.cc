// Compiled for each target, like the kernels of core/simd.

#include "core/model/posterior.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/model/posterior.cc"
// clang-format off
#include <hwy/foreach_target.h>
#include <hwy/aligned_allocator.h>
#include <hwy/highway.h>
#include <hwy/contrib/math/math-inl.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace genepool::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Wide = hn::ScalableTag<double>;

// The covariance of two points, from their scaled distance, their dot product, that of their
// squares, and the product of their squared lengths.
template <typename V>
HWY_INLINE V Combine(const simd::Covariance& weights, V distance, V dot, V squares, V norms) {
  const Wide d;
  const V one = hn::Set(d, 1);
  const V polynomial = hn::MulAdd(distance, hn::MulAdd(distance, hn::Set(d, 1.0 / 3), one), one);
  const V decay = hn::Exp(d, hn::Neg(hn::Min(distance, hn::Set(d, 200))));
  V sum = hn::MulAdd(hn::Set(d, weights.matern), polynomial * decay, hn::Set(d, weights.constant));
  sum = hn::MulAdd(dot, hn::MulAdd(dot, hn::Set(d, weights.quadratic), hn::Set(d, weights.plane)),
                   sum);
  sum = hn::MulAdd(squares, hn::Set(d, weights.squares), sum);
  return hn::MulAdd(norms, hn::Set(d, weights.bowl), sum);
}

// `block` has a vector for each column. Writes a vector of covariances for each known point, and
// returns the block's own variances.
HWY_INLINE hn::Vec<Wide> CovariancesOfBlock(const simd::Posterior& posterior, ConstRow norms,
                                            const double* block, double* out) {
  const Wide d;
  const size_t lanes = hn::Lanes(d);
  const int columns = posterior.points.columns();
  auto own_norm = hn::Zero(d);
  auto own_squares = hn::Zero(d);
  for (int k = 0; k < posterior.numbers; ++k) {
    const auto square = hn::LoadU(d, block + k * lanes) * hn::LoadU(d, block + k * lanes);
    own_norm += square;
    own_squares = hn::MulAdd(square, square, own_squares);
  }
  for (int64_t i = 0; i < posterior.points.rows(); ++i) {
    const ConstRow point = posterior.points[i];
    auto distance = hn::Zero(d);
    auto dot = hn::Zero(d);
    auto squares = hn::Zero(d);
    for (int k = 0; k < posterior.numbers; ++k) {
      const auto value = hn::LoadU(d, block + k * lanes);
      const auto apart = value - hn::Set(d, point[k]);
      const auto product = value * hn::Set(d, point[k]);
      distance = hn::MulAdd(apart * hn::Set(d, posterior.inverse_squares[k]), apart, distance);
      dot += product;
      squares = hn::MulAdd(product, product, squares);
    }
    for (int k = posterior.numbers; k < columns; ++k) {
      const auto same = hn::LoadU(d, block + k * lanes) == hn::Set(d, point[k]);
      distance += hn::IfThenZeroElse(same, hn::Set(d, posterior.inverse_squares[k]));
      dot += hn::IfThenElseZero(same, hn::Set(d, simd::kLabelMatch));
    }
    hn::StoreU(Combine(posterior.weights, hn::Sqrt(distance), dot, squares,
                       own_norm * hn::Set(d, norms[i])),
               d, out + i * lanes);
  }
  const auto own_dot = own_norm + hn::Set(d, simd::kLabelMatch * (columns - posterior.numbers));
  return Combine(posterior.weights, hn::Zero(d), own_dot, own_squares, own_norm * own_norm);
}

// The squared length of the inverse factor times the covariances.
HWY_INLINE hn::Vec<Wide> ExplainedVariance(const double* factor, size_t count,
                                           const double* covariances) {
  const Wide d;
  const size_t lanes = hn::Lanes(d);
  auto total = hn::Zero(d);
  for (size_t row = 0; row < count; factor += ++row) {
    const auto add = [&](size_t j, auto sum) HWY_ATTR {
      return hn::MulAdd(hn::Set(d, factor[j]), hn::LoadU(d, covariances + j * lanes), sum);
    };
    // Four sums, so that none waits for the one before.
    auto a = hn::Zero(d);
    auto b = a;
    auto c = a;
    auto e = a;
    size_t j = 0;
    for (; j + 3 <= row; j += 4) {
      a = add(j, a);
      b = add(j + 1, b);
      c = add(j + 2, c);
      e = add(j + 3, e);
    }
    for (; j <= row; ++j) a = add(j, a);
    const auto sum = (a + b) + (c + e);
    total = hn::MulAdd(sum, sum, total);
  }
  return total;
}

void Predict(const simd::Posterior& posterior, const Matrix& at, Row means, Row variances) {
  const Wide d;
  const size_t lanes = hn::Lanes(d);
  const size_t count = posterior.points.rows();
  std::vector<double> norms(count);
  for (size_t i = 0; i < count; ++i) {
    for (const double value : posterior.points[i].first(posterior.numbers))
      norms[i] += value * value;
  }
  const auto scratch = hwy::AllocateAligned<double>((at.columns() + count + 1) * lanes);
  if (scratch == nullptr) throw std::bad_alloc();
  double* const block = scratch.get();
  double* const covariances = block + at.columns() * lanes;
  double* const spare = covariances + count * lanes;
  for (size_t first = 0; first < at.rows(); first += lanes) {
    const size_t used = std::min<size_t>(lanes, at.rows() - first);
    for (size_t lane = 0; lane < lanes; ++lane) {
      const ConstRow point = at[first + std::min(lane, used - 1)];
      for (size_t k = 0; k < point.size(); ++k) block[k * lanes + lane] = point[k];
    }
    const auto own = CovariancesOfBlock(posterior, norms, block, covariances);
    auto mean = hn::Zero(d);
    for (size_t i = 0; i < count; ++i) {
      mean = hn::MulAdd(hn::Set(d, posterior.coefficients[i]),
                        hn::LoadU(d, covariances + i * lanes), mean);
    }
    hn::StoreU(mean, d, spare);
    std::copy_n(spare, used, &means[first]);
    if (variances.empty()) continue;
    // Less than this is rounding.
    const auto least = own * hn::Set(d, 1e-15);
    const auto explained = ExplainedVariance(posterior.inverse_factor.data(), count, covariances);
    hn::StoreU(hn::Max(own - explained, least), d, spare);
    std::copy_n(spare, used, &variances[first]);
  }
}

}  // namespace genepool::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE

namespace genepool {

HWY_EXPORT(Predict);

void simd::Predict(const Posterior& posterior, const Matrix& at, Row means, Row variances) {
  HWY_DYNAMIC_DISPATCH(Predict)(posterior, at, means, variances);
}

}  // namespace genepool

#endif
