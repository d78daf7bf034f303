#pragma once

#include "core/rules/draft.h"

namespace genepool {

// Looks for an allowed point near the draft: by projecting its numbers, and then by up to `moves`
// changes to variables of the broken rules. False if it finds none.
bool Repair(int moves, Random& random, Draft& draft);

}  // namespace genepool
