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

struct FailurePattern {
  // Up to five that chance would hardly give, the clearest first. Each accounts for failures that
  // those before it do not.
  std::vector<FailureRange> ranges;
  // Whether a run of failures is better explained by when they came than by where.
  bool outage;
};

FailurePattern FindFailurePattern(const Problem& problem, const Sample& sample);

}  // namespace genepool
