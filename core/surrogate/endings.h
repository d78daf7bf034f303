#pragma once

#include <vector>

#include "core/criteria.h"

namespace genepool {

// The cost of each of the `rows`, by row; for one that was stopped early, a guess at the cost that
// it would have ended with.
std::vector<double> GuessEndings(const Criteria& criteria, const Matrix& results,
                                 const Matrix& points, std::span<const int> rows);

}  // namespace genepool
