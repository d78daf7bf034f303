#pragma once

#include <memory>

#include "core/algorithms/algorithm.h"

namespace genepool {

// Shows `method` only its own part of the history, so that the known basins do not draw it.
std::unique_ptr<Algorithm> MakeFreshStart(std::unique_ptr<Algorithm> method);

}  // namespace genepool
