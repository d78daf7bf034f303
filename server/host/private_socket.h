#pragma once

#include <filesystem>

#include "absl/status/statusor.h"
#include "base/endpoint.h"
#include "server/host/data_folder.h"

namespace genepool {

// A free Unix socket for the server that has claimed `folder`. It is in the folder if that works,
// and else in a folder under `scratch` that only this user can enter. A restarted server gets the
// same one.
absl::StatusOr<Endpoint> ChoosePrivateSocket(const DataFolder& folder,
                                             const std::filesystem::path& scratch = "/tmp");

}  // namespace genepool
