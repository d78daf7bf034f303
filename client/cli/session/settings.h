#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "genepool/v1/session.pb.h"
#include "genepool/v1/spec.pb.h"

namespace genepool::cli {

// The values of --set, NAME=VALUE each. The elements of a vector that are not set are `middle`'s.
// Ranges are the server's to check.
absl::StatusOr<v1::StartPoint> ReadSettings(const std::vector<std::string>& settings,
                                            const v1::Spec& spec, const v1::Candidate& middle);

}  // namespace genepool::cli
