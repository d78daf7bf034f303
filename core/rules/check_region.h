#pragma once

#include "core/problem.h"

namespace genepool {

// Checks that the rules allow some point, and each start point that is still to be evaluated.
void CheckRegion(const v1::Spec& spec, const Problem& problem, const Checks& checks);

}  // namespace genepool
