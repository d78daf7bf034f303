#pragma once

#include <memory>
#include <string>

#include "core/algorithms/method.h"

namespace genepool {

inline constexpr int kMostSurrogateGenes = 1000;

// The batch size for a budget: about 20 rounds or more, and no larger than `most`.
int DefaultParallelism(const v1::Stop& stop, int most);

// A surrogate that only refines the best point of the history, and has converged when that is done
// or after `evaluations`. Its part of a checkpoint has other names than a stage's.
std::unique_ptr<Algorithm> MakePolisher(const Problem& problem, v1::Surrogate options,
                                        int64_t evaluations);

}  // namespace genepool
