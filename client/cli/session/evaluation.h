#pragma once

#include "client/cli/session/access.h"

namespace genepool::cli {

// Runs the program on candidates, with progress, until the session ends or a signal is caught.
absl::Status EvaluateUntilEnd(const Arguments& arguments, const OpenedSession& opened);

}  // namespace genepool::cli
