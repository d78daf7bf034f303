#pragma once

#include <memory>
#include <string>

#include "core/algorithms/method.h"

namespace genepool {

// Fills in the defaults of `algorithm` and validates it.
void ResolveAlgorithm(const Setting& setting, v1::Algorithm& algorithm);

// `algorithm` must be resolved, and `problem` must outlive the result.
std::unique_ptr<Algorithm> MakeAlgorithm(const Problem& problem, const v1::Algorithm& algorithm);

// How many results make its first generation, if its batches may be smaller; otherwise 0.
int LeastGeneration(const v1::Algorithm& algorithm);

// "ga", or "auto (lshade)".
std::string DescribeAlgorithm(const v1::Algorithm& algorithm);

}  // namespace genepool
