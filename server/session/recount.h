#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "server/session/history_edit.h"

namespace genepool {

// What a session keeps about its history as a whole, counted anew.
struct Recount {
  static constexpr size_t kFailuresKept = 20;

  void Add(const Criteria& criteria, const storage::Head& head, const EvaluationView& evaluation);

  int64_t evaluations = 0;
  int64_t failed = 0;
  int64_t unpaid = 0;  // As in the head.
  int64_t unpaid_results = 0;
  int64_t unpaid_results_in_search = 0;
  std::optional<storage::Evaluation> best;
  std::deque<storage::Evaluation> failures;      // The latest, with their messages.
  std::vector<v1::GenerationStats> generations;  // From the first that has changed.
};

// In one pass, gives a new `search` the history before `restart` as `edit` leaves it, and counts
// all of it. The caller then resumes the search.
absl::StatusOr<Recount> RecallHistory(const SessionData& data, const HistoryEdit& edit,
                                      const storage::Restart& restart, Search& search);

}  // namespace genepool
