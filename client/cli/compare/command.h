#pragma once

#include "absl/status/status.h"
#include "client/cli/session/arguments.h"

namespace genepool::cli {

absl::Status Compare(const Arguments& arguments);

}  // namespace genepool::cli
