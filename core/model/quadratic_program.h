#pragma once

#include <Eigen/Core>

// For the sources of this folder only.
namespace genepool {

// Moves `point` to the nearest one at which normals' point <= limits, by the dual method of
// Goldfarb and Idnani (1983). Returns false if there is none. `multipliers` gets one for each
// column.
bool ProjectOntoPolytope(const Eigen::MatrixXd& normals, const Eigen::VectorXd& limits,
                         Eigen::VectorXd& point, Eigen::VectorXd& multipliers);

}  // namespace genepool
