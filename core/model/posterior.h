#pragma once

#include "core/grid.h"

namespace genepool::simd {

// The weights of the terms of a Gaussian process's covariance; core/model/gaussian_process.h has
// their meaning.
struct Covariance {
  double constant = 0;
  double matern = 0;
  double plane = 0;
  double quadratic = 0;
  double squares = 0;
  double bowl = 0;
};

// What a label adds to the dot product of two points that agree in it.
inline constexpr double kLabelMatch = 0.25;

struct Posterior {
  Covariance weights;
  const Matrix& points;
  int numbers;               // The columns after these are labels.
  ConstRow inverse_squares;  // 5 / length², for each column.
  ConstRow coefficients;     // Of the mean, for each point.
  ConstRow inverse_factor;   // The lower triangle of the inverse Cholesky factor, row after row.
};

// The mean and the variance at each row of `at`. Each lane has one of those rows. `variances`
// may be empty.
void Predict(const Posterior& posterior, const Matrix& at, Row means, Row variances);

}  // namespace genepool::simd
