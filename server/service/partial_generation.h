#pragma once

#include <optional>

#include "server/session/session.h"

namespace genepool {

// The statistics of the results since the last complete generation, if there are any.
absl::StatusOr<std::optional<v1::GenerationStats>> PartialGeneration(const Session& session);

}  // namespace genepool
