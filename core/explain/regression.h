#pragma once

#include <functional>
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

  // Of the plain values, but for an offset and a factor.
  std::vector<double> Predict(const Matrix& at) const;

  // R squared on the model's own scale, by cross-validation.
  double fit() const { return fit_; }
  // Whether that is more than luck, and enough to go by.
  bool fits() const;
  // Whether it is close, and the points leave little of the space in doubt.
  bool precise() const;
  // Whether a few values are far above all others.
  bool heavy_tailed() const { return heavy_tailed_; }

 private:
  std::optional<GaussianProcess> process_;
  std::function<double(double)> to_plain_;
  double fit_ = 0;
  double roomy_points_ = 0;
  double knowledge_ = 0;
  bool heavy_tailed_ = false;
};

}  // namespace genepool
