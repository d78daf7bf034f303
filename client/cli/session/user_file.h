#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "client/cli/sheet/sheet.h"

namespace genepool::cli {

absl::StatusOr<std::string> ReadSpecFile(const std::string& path);

// "-" is standard input. `spec` outlives the sheet.
absl::StatusOr<sheet::Sheet> ReadSheetFile(const std::string& path, const v1::Spec& spec);

}  // namespace genepool::cli
