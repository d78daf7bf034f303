#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/checkpoint.h"
#include "core/grid.h"
#include "core/random.h"

namespace genepool {

// The normal distribution of one run of CMA-ES, and how it learns. Equation numbers are those of
// Hansen, "The CMA Evolution Strategy: A Tutorial" (2016).
//
// A point is mean + sigma * stretch * y with y ~ N(0, C). The stretch is the margin's.
class Distribution {
 public:
  struct Shape {
    int dimension;
    bool diagonal;
    bool active;
    // Whether points may have been drawn before the last update.
    bool delayed = false;
  };

  explicit Distribution(Shape shape);

  void Start(ConstRow mean, double sigma, int population);

  // After Start: the shape of `other`, raised to `power`, at the same mean step. Not if diagonal.
  void TakeShape(const Distribution& other, double power);
  void SetPopulation(int population);
  void LimitStep(double most_mean_step);

  int population() const { return population_; }
  int64_t updates() const { return updates_; }
  ConstRow weights() const { return weights_; }
  Row mean() { return mean_; }
  Row stretch() { return stretch_; }
  // Of one coordinate, without its stretch.
  double Deviation(int i) const;
  // Of its axes: the root of their mean square, and the longest.
  double MeanStep() const;
  double LongestStep() const;
  // Whether the distribution has collapsed, blown up or flattened beyond what doubles can follow.
  bool Degenerate() const;

  void Sample(Random& random, Matrix& points);
  // `ranking` lists the rows of `points`, best first. `foreign` rows were not drawn by Sample.
  void Update(const Matrix& points, std::span<const int> ranking, std::span<const int> foreign);

  // To and from coordinates in which the distribution is N(0, I).
  void Whiten(const Matrix& points, Matrix& z);
  void Colour(const Matrix& z, Matrix& points);

  void Persist(const std::string& name, int most_population, Checkpoint& checkpoint);

 private:
  void SetRates();
  void StepsOf(const Matrix& points, Matrix& y) const;
  void WhitenSteps(const Matrix& y, Matrix& z) const;
  void ShortenForeign();
  // Returns h_sigma.
  bool MoveMeanAndPaths(std::span<const int> ranking);
  void AdaptCovariance(std::span<const int> ranking, bool h_sigma);
  void Decompose();

  Shape shape_;
  int population_ = 0;

  // Constant within a run.
  std::vector<double> weights_;
  double mu_eff_ = 0;
  double c_sigma_ = 0;
  double d_sigma_ = 0;
  double c_c_ = 0;
  double c_1_ = 0;
  double c_mu_ = 0;

  std::vector<double> mean_;
  std::vector<double> stretch_;
  std::vector<double> path_sigma_;
  std::vector<double> path_c_;
  double sigma_ = 0;
  Matrix covariance_;            // Only its diagonal, as one row, in the diagonal form.
  Matrix axes_;                  // B', as of the last decomposition.
  std::vector<double> lengths_;  // D
  int64_t updates_ = 0;
  int64_t decomposed_at_ = 0;
  bool broken_ = false;

  std::vector<uint8_t> is_foreign_;
  Matrix y_;
  Matrix z_;
  Matrix scratch_;
  Matrix sums_;
};

}  // namespace genepool
