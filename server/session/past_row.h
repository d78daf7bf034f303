#pragma once

#include <optional>
#include <vector>

#include "core/problem.h"
#include "genepool/v1/session.pb.h"
#include "server/journal/candidate_batch.h"

namespace genepool {

// An evaluation that was added, corrected or copied, as the history keeps it.
struct PastRow {
  // One that counts nowhere.
  static PastRow Withdrawn(const Problem& problem, ConstRow values);
  // `named` must have a result. If it is `foreign`, from a session with another spec, whatever does
  // not fit leaves it out of the search. Otherwise only settings do, and the rest go to `checks`.
  static PastRow Read(const Problem& problem, const v1::Evaluation& named, bool foreign,
                      const Checks& checks);

  // `row` is what it is to the search, unless its result is void.
  void WriteTo(CandidateBatch& batch, int64_t id, int32_t row, Stamp stamp) const;

  std::vector<double> values;
  std::vector<double> result;
  std::optional<storage::Note> note;
};

}  // namespace genepool
