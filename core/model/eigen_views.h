#pragma once

#include <Eigen/Core>

#include "core/grid.h"

// Grids and rows as Eigen sees them. For the sources of this folder only.
namespace genepool {

// A row-major grid is the transpose of a column-major matrix, so its lower triangle is the upper.
inline Eigen::Map<Eigen::MatrixXd> Transposed(Matrix& grid) {
  return {grid.cells().data(), grid.columns(), grid.rows()};
}

inline Eigen::Map<const Eigen::MatrixXd> Transposed(const Matrix& grid) {
  return {grid.cells().data(), grid.columns(), grid.rows()};
}

inline Eigen::Map<Eigen::VectorXd> AsVector(Row row) { return {row.data(), std::ssize(row)}; }

inline Eigen::Map<const Eigen::VectorXd> AsConstVector(ConstRow row) {
  return {row.data(), std::ssize(row)};
}

}  // namespace genepool
