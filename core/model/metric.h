#pragma once

#include "core/grid.h"

namespace genepool {

// A linear map under which a function curves about equally in every direction. It is symmetric, so
// each coordinate stays as near to its own axis as it can, and it keeps volumes.
class Metric {
 public:
  explicit Metric(int size);

  int size() const { return forward_.columns(); }
  const Matrix& forward() const { return forward_; }
  const Matrix& backward() const { return backward_; }

  // Moves towards the map under which `spread` would be a multiple of the identity: all the way
  // for a quadratic if `rate` is 1. `spread` is the covariance of the function's gradients, in the
  // mapped coordinates. (The idea is that of Radhakrishnan and others, 2024.)
  void Adapt(const Matrix& spread, double rate);
  // Raises the map to this power.
  void Soften(double power);

  // For a checkpoint: both maps.
  Row forward_cells() { return forward_.cells(); }
  Row backward_cells() { return backward_.cells(); }

 private:
  Matrix forward_;
  Matrix backward_;
};

}  // namespace genepool
