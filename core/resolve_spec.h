#pragma once

#include "absl/status/statusor.h"
#include "core/checks.h"
#include "genepool/v1/spec.pb.h"

namespace genepool {

// Validates `spec` and fills in every default but the name and the seed. Resolving a resolved spec
// changes nothing. FaultPath tells which field an error is about.
absl::StatusOr<v1::Spec> ResolveSpec(v1::Spec spec);

// The parts that may change while a session lives.
void CheckStop(const v1::Stop& stop, int objectives, const Checks& checks);
void ResolveWorkers(v1::Workers& workers, const Checks& checks);

// A message from a newer release may carry options that this one would silently ignore.
void RefuseUnknownParts(const google::protobuf::Message& message, const Checks& checks);

}  // namespace genepool
