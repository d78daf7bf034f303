#pragma once

#include "core/rules/draft.h"

namespace genepool {

// A random walk from an allowed point that stays within the rules. Each move leaves an even spread
// over them as it is, so after enough `steps` the point is a fair draw. `pool` has other allowed
// points, as Draft::Save gives them; their differences show the directions in which there is room.
void Walk(const Matrix& pool, int steps, Random& random, Draft& draft);

}  // namespace genepool
