#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "dashboard/method_reader.h"

namespace genepool {

// The page as one file, with the data of `session`: its overview, and beside that one's keys
// "explanation", "changes" and "table". Each of those is null if the server lacks its call.
absl::StatusOr<std::string> ReportPage(const MethodReader& read, const std::string& session);

}  // namespace genepool
