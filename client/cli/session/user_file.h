#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/sheet/sheet.h"

namespace genepool::cli {

absl::StatusOr<std::string> ReadSpecFile(const std::string& path);

// "-" is standard input. `spec` outlives the sheet.
absl::StatusOr<sheet::Sheet> ReadSheetFile(const std::string& path, const v1::Spec& spec);

// Warns of those among the `lines` that were taken which people do not see in the workbook.
void NoteHiddenRows(const sheet::Sheet& file, const std::vector<int>& lines);

}  // namespace genepool::cli
