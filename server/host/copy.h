#pragma once

#include <string>

#include "absl/status/status.h"
#include "server/host/serve.h"

namespace genepool {

// Copies every session of the store that `options` name to `target`, a PostgreSQL URL or a data
// folder, and prints what it has verified. It refuses a store that is being served, and keeps
// servers out of both until it is done.
absl::Status CopySessions(const ServerOptions& options, const std::string& target);

}  // namespace genepool
