#pragma once

// Each fills in a sheet that has its layout and source. Text is UTF-8 with "\n" line ends.

#include "client/cli/sheet/sheet.h"
#include "client/cli/workbook/archive.h"

namespace genepool::sheet {

absl::Status ReadCsv(absl::string_view text, Sheet& sheet);
absl::Status ReadJsonLines(absl::string_view text, Sheet& sheet);
absl::Status ReadWorkbook(const workbook::Parts& parts, Sheet& sheet);

}  // namespace genepool::sheet
