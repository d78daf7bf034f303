#pragma once

#include <filesystem>

#include "absl/status/status.h"

namespace genepool {

// Copies the store of the data folder, as it is at one moment, to a new file that is private to
// the user. A server on this machine may be using it. `destination` appears whole and synced or not
// at all, and nothing is overwritten. It is for a process that does nothing else: it takes over
// stop signals.
absl::Status BackUp(const std::filesystem::path& data, const std::filesystem::path& destination);

}  // namespace genepool
