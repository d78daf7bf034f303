#pragma once

#include <vector>

#include "core/explain/sample.h"

namespace genepool {

// Values of one element at which failures gather. For a choice, `min` and `max` are its index.
struct FailureRange {
  Element element;
  double min;
  double max;
  int failed;
  int evaluations;
};

// Up to five that chance would hardly give, the clearest first. Each accounts for failures that
// those before it do not.
std::vector<FailureRange> FindFailureRanges(const Problem& problem, const Sample& sample);

}  // namespace genepool
