#pragma once

#include "server/session/session_data.h"

namespace genepool {

// The session that a new one starts from, as it stood when it was asked.
struct Source {
  Journal records;
  v1::Spec spec;  // Resolved.
  int64_t last_id;
};

// INVALID_ARGUMENT unless each variable of either spec can be told from the other's.
absl::Status CheckCanStartFrom(const v1::Spec& source, const v1::Spec& spec);

// Writes the source's evaluations under their ids, a part at a time, and has the head count them as
// known. Until the session's first commit the store knows them as unfinished.
absl::Status CopyHistory(const Source& source, SessionData& data);

}  // namespace genepool
