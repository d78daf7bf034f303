#pragma once

#include <optional>
#include <vector>

#include "core/model/response.h"

namespace genepool {

// Results of one objective. The points are as `Sites` takes them, and the values are finite.
struct Measurements {
  Matrix points;
  int numbers = 0;
  std::vector<double> values;
};

// Whether the values of neighbouring points are more alike than noise would make them.
bool NeighboursAgree(const Measurements& measured);

// A model of an objective over the whole space, with a test of it.
//
// A search crowds around its best, where any model predicts well. So it takes the points that are
// furthest apart, and in its test a point counts by the room that it has.
class Regression {
 public:
  // `draws` are spread evenly over the space. With `logarithmic` it models the logarithm of the
  // distance from the least value.
  Regression(const Measurements& measured, const Matrix& draws, bool logarithmic);

  // On the model's own scale.
  std::vector<double> Predict(const Matrix& at) const;

  // R squared, by cross-validation.
  double fit() const { return fit_; }
  // Whether that is more than luck, and enough to go by.
  bool trusted() const;
  // Whether too few points lie apart for any fit to be trusted.
  bool starved() const;

 private:
  std::optional<GaussianProcess> process_;
  double fit_ = 0;
  double roomy_points_ = 0;
  int columns_;
};

}  // namespace genepool
