#pragma once

#include <vector>

#include "absl/functional/function_ref.h"
#include "server/journal/journal.h"

namespace genepool {

// At most `most` of the numbers below `count`, evenly spread, with the first and the last.
std::vector<int64_t> SpreadOver(int64_t count, int64_t most);

// A part of a session's history: the ids after `after` up to `last`.
struct HistoryStretch {
  int64_t after;
  int64_t last;
  int64_t batch_size;  // The usual one.
  double told_share;   // Of the ids, those that have a result.
};

HistoryStretch WholeHistory(const storage::Head& head);

// Visits about `most` evenly spread evaluations, in id order, in a time
// that does not grow with the stretch.
absl::Status ForEachSampled(const Journal& journal, const Problem& problem, HistoryStretch stretch,
                            int64_t most, absl::FunctionRef<void(const EvaluationView&)> visit);

}  // namespace genepool
