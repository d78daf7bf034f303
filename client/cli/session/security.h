#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "genepool/options.h"

namespace genepool::cli {

// Fills in what the flags leave open from the GENEPOOL_* variables.
absl::StatusOr<SecurityOptions> WithEnvironment(SecurityOptions flags);

// The flags as a shell takes them, each after a space.
std::string AsFlags(const SecurityOptions& flags);

}  // namespace genepool::cli
