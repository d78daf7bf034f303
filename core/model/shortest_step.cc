#include "core/model/shortest_step.h"

#include "core/model/eigen_views.h"
#include "core/model/quadratic_program.h"

namespace genepool {
namespace {

// Bounds as constraints take the cube of the columns in time. With more than these, columns that
// pass a bound are fixed there, which for a simplex is exact too (Michelot, 1986).
constexpr size_t kMostBoundedColumns = 48;

// Solves for the `free` columns of `step`.
bool SolveFor(const std::vector<int>& free, const Matrix& normals, ConstRow limits, ConstRow lower,
              ConstRow upper, Row step) {
  const Eigen::Index size = std::ssize(free);
  const Eigen::Index rows = normals.rows();
  const Eigen::Index bounds = lower.empty() ? 0 : 2 * size;
  Eigen::MatrixXd reduced = Eigen::MatrixXd::Zero(size, rows + bounds);
  Eigen::VectorXd room(rows + bounds);
  for (const int column : free) step[column] = 0;
  for (Eigen::Index row = 0; row < rows; ++row) {
    room(row) = limits[row] - AsConstVector(normals[row]).dot(AsConstVector(step));
    for (Eigen::Index i = 0; i < size; ++i) reduced(i, row) = normals[row][free[i]];
  }
  // The solver's tolerance is absolute, so the largest violation becomes the unit.
  const double unit = -room.head(rows).minCoeff();
  if (!(unit > 0) || size == 0) return unit <= 0;
  for (Eigen::Index i = 0; i < bounds; ++i) {
    reduced(i / 2, rows + i) = i % 2 == 0 ? 1 : -1;
    room(rows + i) = i % 2 == 0 ? upper[free[i / 2]] : -lower[free[i / 2]];
  }
  Eigen::VectorXd point = Eigen::VectorXd::Zero(size);
  Eigen::VectorXd multipliers;
  if (!ProjectOntoPolytope(reduced, room / unit, point, multipliers)) return false;
  for (Eigen::Index i = 0; i < size; ++i) step[free[i]] = unit * point(i);
  return true;
}

}  // namespace

bool FindShortestStep(const Matrix& normals, ConstRow limits, ConstRow lower, ConstRow upper,
                      Row step) {
  std::vector<int> free;
  for (int column = 0; column < std::ssize(step); ++column) {
    step[column] = lower[column];
    if (lower[column] < upper[column]) free.push_back(column);
  }
  const auto clip = [&](int column) {
    const double former = step[column];
    step[column] = std::clamp(former, lower[column], upper[column]);
    return step[column] != former;
  };
  while (free.size() > kMostBoundedColumns) {
    if (!SolveFor(free, normals, limits, {}, {}, step)) return false;
    if (std::erase_if(free, clip) == 0) return true;
  }
  if (!SolveFor(free, normals, limits, lower, upper, step)) return false;
  std::ranges::for_each(free, clip);
  return true;
}

}  // namespace genepool
