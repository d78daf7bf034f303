#pragma once

#include "absl/status/statusor.h"
#include "genepool/v1/optimizer.pb.h"
#include "server/runtime/capacity.h"

namespace genepool {

// The spec of a CreateSession request, with the request's overrides and a name.
struct Submission {
  v1::Spec submitted;
  v1::Spec resolved;  // With a seed.
};

// A fault in a spec that came as text names its file and line. `memory` grows to what
// reading and checking the spec takes.
absl::StatusOr<Submission> ReadSubmission(const v1::CreateSessionRequest& request,
                                          Reservation& memory);

// The memory that reading a YAML or JSON text may take.
int64_t MemoryToRead(absl::string_view text);

}  // namespace genepool
