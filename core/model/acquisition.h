#pragma once

#include <vector>

#include "core/grid.h"

// What a point is worth evaluating, given normal predictions. The scores are logarithms, since the
// plain ones underflow to a flat zero over most of a space (Ament and others, 2023).
namespace genepool {

// Of the expected amount by which the value falls below `best`.
double LogExpectedImprovement(double mean, double deviation, double best);

// Of the chance that the value is between the limits, one of which may be infinite.
double LogChanceBetween(double mean, double deviation, double low, double high);

// The expected gain in hypervolume, for two or three independent costs. It cuts the region that the
// front does not dominate into boxes, in each of which the gain is a product (Yang and others,
// 2019).
class HypervolumeGain {
 public:
  HypervolumeGain(const Matrix& front, ConstRow reference);

  double Log(ConstRow means, ConstRow deviations) const;

 private:
  // For each objective, indices into its edges; the lower one of the second is always -infinity.
  struct Box {
    int low[3];
    int high[3];
  };

  void AddStrips(const std::vector<std::vector<int>>& ranks, int floor, int ceiling);

  std::vector<std::vector<double>> edges_;  // For each objective, ascending from -infinity.
  std::vector<Box> boxes_;
  mutable std::vector<std::vector<double>> gains_;
};

}  // namespace genepool
