#pragma once

#include "core/population.h"
#include "core/problem.h"
#include "genepool/v1/session.pb.h"

namespace genepool {

// Fills in the fields of `stats` that describe the population.
void DescribePopulation(const Problem& problem, const Population& population,
                        v1::GenerationStats& stats);

// 0 if all members are equal, about 1 if they are drawn at random: the mean over the genes of
// their deviation, or for those without an order of how often two members differ.
double Diversity(const Space& space, const Matrix& genes);

}  // namespace genepool
