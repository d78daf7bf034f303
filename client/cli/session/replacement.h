#pragma once

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/session/access.h"

namespace genepool::cli {

// Refuses to replace the file at `path` if something was typed into it that the session lacks.
// Otherwise returns how many of its rows are open.
absl::StatusOr<int64_t> CheckReplaceable(const std::string& path, const OpenedSession& opened);

}  // namespace genepool::cli
