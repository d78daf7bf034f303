#pragma once

#include <functional>
#include <vector>

#include "core/grid.h"

namespace genepool {

// A smooth function to minimize, with limits on others.
struct SmoothProblem {
  struct Limits {
    double low;
    double high;
  };

  // Fills in a value and a row of gradient for the objective, and then for each constraint.
  std::function<void(ConstRow x, Row values, Matrix& gradients)> evaluate;
  std::vector<Limits> constraints;
  // Limits on the products of x with these rows, which hold at the start and then always.
  Matrix rows;
  std::vector<Limits> row_limits;
};

// Sequential quadratic programming with a damped BFGS update and an l1 merit function (Nocedal and
// Wright, 2006, algorithm 18.3). Where the constraints cannot be met, it comes closer to them.
// `scale` is a typical distance.
void MinimizeSmooth(const SmoothProblem& problem, double scale, int iterations, Row x);

}  // namespace genepool
