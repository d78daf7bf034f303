#pragma once

#include <vector>

#include "core/surrogate/frame.h"

namespace genepool {

// The rules that apply around a point, as smooth constraints on its features.
class RuleLimits {
 public:
  RuleLimits(const Frame& frame, ConstRow features);

  void AddTo(std::vector<SmoothProblem::Limits>& constraints) const;
  // Fills in the last values and rows, one for each of those.
  void Evaluate(ConstRow features, Row values, Matrix& gradients);

 private:
  void GapsAt(ConstRow features, Row gaps);

  const Frame& frame_;
  std::vector<double> point_;
  std::vector<double> values_;
  Inactive inactive_;
  std::vector<Comparison> comparisons_;
};

}  // namespace genepool
