#pragma once

#include <memory>

#include "core/algorithms/algorithm.h"

namespace genepool {

// Runs `method`, which reads the history, for so many evaluations, and shows it only its own. So
// the basins that are known do not draw it.
std::unique_ptr<Algorithm> MakeFreshStart(std::unique_ptr<Algorithm> method, int64_t evaluations);

}  // namespace genepool
