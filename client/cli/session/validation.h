#pragma once

#include "absl/status/statusor.h"
#include "client/cli/session/arguments.h"
#include "genepool/v1/session.pb.h"

namespace genepool::cli {

// What the server makes of the spec file, without a session. The probe has the values of --set.
absl::StatusOr<v1::Session> ValidateSpec(const Arguments& arguments, bool with_probe);

}  // namespace genepool::cli
