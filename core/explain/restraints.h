#pragma once

#include <vector>

#include "core/explain/sample.h"

// What holds the best back. `leaders` is the best evaluation, or points of the front.
namespace genepool {

struct ReachedBound {
  Element element;
  bool is_max;
  double value;
};

// The bounds that most of the leaders lie on.
std::vector<ReachedBound> ReachedBounds(const Problem& problem, const Sample& sample,
                                        const Sample& leaders);

// The constraints that leaders lie at or break, and those that alone rule out better results.
std::vector<int> BindingConstraints(const Problem& problem, const Sample& sample,
                                    const Sample& leaders);

}  // namespace genepool
