#pragma once

#include "absl/status/status.h"
#include "server/journal/records.pb.h"

// The option `parallelism`, in whichever algorithm has it.
namespace genepool {

// 0 if it is not set.
int ParallelismOption(const v1::Algorithm& algorithm);
// For a spec as submitted. INVALID_ARGUMENT, with a remedy, if it cannot have the option.
absl::Status SetParallelismOption(int parallelism, v1::Spec& spec);
// The same for specs that differ in nothing else.
v1::Spec WithoutParallelism(v1::Spec spec);

// What the user has given last, or 0.
int GivenParallelism(const storage::Origin& origin, const storage::Head& head);
// That, or else the algorithm's default if it has one.
int ParallelismInForce(const storage::Origin& origin, const storage::Head& head);
// Of a session that is yet to be made.
int FirstParallelism(const v1::Algorithm& resolved);

}  // namespace genepool
