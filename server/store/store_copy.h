#pragma once

#include <cstdint>

#include "server/store/portable_store.h"

namespace genepool {

struct CopyTotals {
  int64_t sessions = 0;
  int64_t records = 0;
  int64_t bytes = 0;
  bool was_there = false;  // The target held the same records already, and nothing was written.
};

// Gives `target` the records and the format of `source`, a few megabytes at a time, and compares
// the two. Until that is done the target has a format that servers refuse, and the next copy
// discards what it holds. A target with other sessions is ALREADY_EXISTS, and is left unchanged.
// Nothing else may write to either meanwhile.
absl::StatusOr<CopyTotals> CopyStore(PortableStore& source, PortableStore& target);

}  // namespace genepool
