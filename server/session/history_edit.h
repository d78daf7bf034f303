#pragma once

#include <map>
#include <vector>

#include "genepool/v1/optimizer.pb.h"
#include "server/session/session_data.h"

namespace genepool {

// What a change would make of the history. Nothing of the session has been touched for it.
struct HistoryEdit {
  std::map<int64_t, CandidateBatch> batches;  // Those that differ, and new ones, by first id.
  std::vector<v1::Amendment> amendments;
  storage::Edit outcome;
  // Corrections that are no more than results of open candidates.
  std::vector<v1::Result> plain_results;
  // Whether it adds, withdraws or moves a point; and whose results it changes otherwise.
  bool moves_points = false;
  std::vector<int64_t> new_results;
};

// The journal must be committed. New rows go at the end of `tail`, which may be empty.
absl::StatusOr<HistoryEdit> PlanEdit(const SessionData& data, CandidateBatch tail,
                                     const v1::ChangeHistoryRequest& request);

// Visits the batches that begin at an id up to `last_id`, in order, as `edit` would leave them. Its
// new ones follow.
absl::Status ForEachEditedBatch(const SessionData& data, int64_t last_id, const HistoryEdit& edit,
                                absl::FunctionRef<absl::Status(const CandidateBatch&)> visit);

// Whether an evaluation cost budget, and whether it is one of the session's failures.
bool IsPaid(const storage::Head& head, const EvaluationView& evaluation);
bool CountsAsFailure(const storage::Head& head, const EvaluationView& evaluation);

}  // namespace genepool
