#pragma once

#include "absl/status/status.h"
#include "genepool/v1/session.pb.h"

namespace genepool {

// As `CreateSessionRequest.probe`. `spec` must be resolved.
absl::Status FindProbe(const v1::Spec& spec, const v1::StartPoint& wanted, v1::Candidate& out);

}  // namespace genepool
