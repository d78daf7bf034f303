#pragma once

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "dashboard/method_reader.h"
#include "genepool/v1/optimizer.pb.h"

namespace genepool {

// Sums up ListAmendments as {"amendments": [...], "total": 3, "added": 0}: the last 200
// corrections, withdrawals and retries, the latest first, and how many there are. Additions have no
// old values, and are only counted. With an `id` other than 0 it keeps the changes to that
// evaluation alone.
absl::StatusOr<std::string> ChangesJson(const MethodReader& read, v1::ListAmendmentsRequest request,
                                        int64_t id = 0);

}  // namespace genepool
