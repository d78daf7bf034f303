#pragma once

#include <span>
#include <vector>

#include "core/checkpoint.h"
#include "core/cma/distribution.h"
#include "core/score.h"

namespace genepool {

// A weighted least-squares fit to the latest results, in the coordinates that whiten the
// distribution. It is linear, then diagonal, then a full quadratic as results accumulate (Hansen,
// "A Global Surrogate Assisted CMA-ES", 2019). How well it foretold the order of the last batches
// decides how many generations may run on it (Loshchilov, Schoenauer and Sebag, 2012).
class QuadraticModel {
 public:
  explicit QuadraticModel(int dimension);

  void Clear();
  double agreement() const { return agreement_; }

  // Runs the free generations that the model has earned, samples `points` and puts the model's
  // optimum among them. Returns whether the last row is that optimum.
  bool Propose(Distribution& distribution, Random& random, Matrix& points);
  void Accept(const Matrix& points, std::span<const Score> scores);

  void Persist(Checkpoint& checkpoint);

 private:
  bool Fit(Distribution& distribution);
  void Terms(ConstRow z, Row terms) const;
  void Predict(const Matrix& points);
  bool FindOptimum(Row point);
  int FullTerms() const { return (dimension_ + 1) * (dimension_ + 2) / 2; }

  int dimension_;
  Matrix points_;  // Oldest first.
  std::vector<double> costs_;
  double agreement_ = 0;  // Kendall's tau, smoothed.
  int64_t unfitted_ = 0;  // Results since the last fit.

  // Between Propose and Accept.
  Distribution frame_;
  std::vector<double> coefficients_;
  std::vector<Score> predictions_;
  Matrix z_;
  std::vector<double> terms_;
  std::vector<int> ranking_;
};

}  // namespace genepool
