#pragma once

#include <optional>

#include "core/pareto/archive.h"
#include "server/journal/journal.h"

namespace genepool {

// Has the front of a lockstep session at hand, even while its search is not loaded.
// It stores a copy of the archive now and then; the few batches since bring that up to date.
class FrontKeeper {
 public:
  explicit FrontKeeper(const storage::Origin& origin) : loaded_(origin.spec()) {
    if (!origin.reference_ignores_outliers()) loaded_.KeepOutliersInReference();
  }

  absl::Status Load(const Journal& journal, const Problem& problem, int64_t last_accepted_id);
  // To be told of each accepted batch, and of new results in the open one.
  void NoteAccepted(const Archive& archive, Journal& journal);
  // The search has begun again, so the stored copy is out of date.
  void NoteRestart(const Archive& archive, Journal& journal);
  void NoteResults() { shown_.reset(); }

  // The front with the results that `open` has so far. Either pointer may be null.
  const Archive& Shown(const Search* search, const CandidateBatch* open) const;

 private:
  Archive loaded_;
  int64_t written_before_id_ = 1;
  mutable std::optional<Archive> shown_;
};

}  // namespace genepool
