#pragma once

#include <span>

#include "core/rules/draft.h"

namespace genepool {

// Moves the numbers in the `free` slots as little as it can, so that the comparisons hold if they
// are linear. For others it is a step of Newton's method. Discrete numbers end on their levels.
// False if there is no such move, and nothing has changed then.
bool Project(std::span<const Comparison> comparisons, std::span<const int> free, Draft& draft);

}  // namespace genepool
