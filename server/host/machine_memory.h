#pragma once

#include <cstdint>

namespace genepool {

// The bytes that sessions and requests may take, which leaves a share for the rest of the process.
int64_t DefaultMemoryLimit();

}  // namespace genepool
