#pragma once

#include <cstdint>

namespace genepool {

// The default batch for a cycle of that many evaluations. A short one needs many steps more than it
// needs several chains.
int AnnealPopulation(int64_t evaluations);

}  // namespace genepool
