#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/grid.h"
#include "core/model/posterior.h"

namespace genepool {

// The points at which something was measured. Several processes can share them.
class Sites {
 public:
  // The first `numbers` columns should lie within 0.5 of zero. The others are labels, which are
  // equal or not.
  Sites(Matrix points, int numbers);
  ~Sites();
  Sites(const Sites&) = delete;
  Sites& operator=(const Sites&) = delete;

  const Matrix& points() const { return points_; }
  int numbers() const { return numbers_; }

 private:
  friend class Likelihood;
  struct Products;

  Matrix points_;
  int numbers_;
  std::unique_ptr<const Products> products_;
};

// Regression by a Gaussian process (Rasmussen and Williams, 2006, algorithm 2.1).
//
// The covariance is Matern 5/2 with a length for each column, plus polynomial terms, since many
// responses are near a quadratic and Matern alone learns that slowly: a constant, a plane, a full
// quadratic, one without products, and a round bowl. Its parameters are logarithms: the lengths,
// then the weights of the terms.
class GaussianProcess {
 public:
  enum Term : uint8_t { kMatern, kPlane, kQuadratic, kSquares, kBowl, kNoise, kHighNoise, kTerms };

  // Normal distributions of the parameters.
  struct Prior {
    double length = 1;
    double length_spread = 1.5;
    double log_noise = -12;
    double noise_spread = 4;
    bool polynomial = true;
    // If set, the noise may grow with a value's distance from this one. That lets a fit be exact
    // where it matters, and rough elsewhere.
    std::optional<double> exact_at;
  };

  static std::vector<double> LikeliestBefore(const Prior& prior, int columns);

  // Takes up to `steps` steps from `parameters` towards the likeliest, and leaves them there.
  // `values` should be of the order of 1.
  GaussianProcess(const Sites& sites, ConstRow values, const Prior& prior, int steps,
                  Row parameters);

  // Of the values and the parameters together, but for a constant.
  double log_evidence() const { return log_evidence_; }

  // Of the function without its noise. `deviations` may be empty.
  void Predict(const Matrix& at, Row means, Row deviations) const;
  // Returns the mean. `gradient` is for as many of the first columns as it has room for.
  double MeanAt(ConstRow at, Row gradient) const;

  // Takes a point as known to have the value that is predicted for it. No mean changes, but the
  // variance falls around it (Ginsbourger, Le Riche and Carraro, 2010).
  void Believe(ConstRow point);

 private:
  double CovarianceOf(ConstRow a, ConstRow b, double weight, Row gradient) const;

  Matrix points_;
  int numbers_;
  simd::Covariance weights_;
  double noise_ = 0;
  double log_evidence_ = 0;
  std::vector<double> inverse_squares_;
  std::vector<double> coefficients_;
  std::vector<double> inverse_factor_;
};

// The gradient of log_evidence() by the parameters.
std::vector<double> EvidenceGradient(const Sites& sites, ConstRow values,
                                     const GaussianProcess::Prior& prior, ConstRow parameters);

}  // namespace genepool
