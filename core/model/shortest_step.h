#pragma once

#include "core/grid.h"

namespace genepool {

// Finds a short step between `lower` and `upper` whose product with each row of `normals` is at
// most that row's limit. It is the shortest, unless there are many columns and some end at a bound.
// False if it finds none.
bool FindShortestStep(const Matrix& normals, ConstRow limits, ConstRow lower, ConstRow upper,
                      Row step);

}  // namespace genepool
