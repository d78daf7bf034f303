#pragma once

#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "core/checks.h"
#include "core/criteria.h"
#include "genepool/v1/optimizer.pb.h"
#include "server/journal/records.pb.h"

namespace genepool {

// The results of one Tell, named and packed alike, in the request's order.
struct ToldResults {
  std::vector<int64_t> ids;
  Matrix values;
  absl::flat_hash_map<size_t, storage::Note> notes;  // By index in `ids`.
  std::vector<double> seconds;                       // NaN where the worker does not say.

  const storage::Note* NoteAt(size_t index) const;
};

// One named result, but for its id and duration. `note` stays empty if there is nothing to note.
void ReadNamedResult(const Criteria& criteria, const v1::Result& result, const Checks& checks,
                     Row row, std::optional<storage::Note>& note);

absl::StatusOr<ToldResults> ReadToldResults(const Criteria& criteria,
                                            const v1::TellRequest& request);

// Equal values, or two failures.
bool SameResult(ConstRow a, ConstRow b);

}  // namespace genepool
