#pragma once

#include <string>

#include "format/table.h"

namespace genepool {

// Excel takes a file for UTF-8 only if it starts with this.
inline constexpr const char* kUtf8Mark = "\xEF\xBB\xBF";

// With its line end. A text that a spreadsheet would take for a formula gets a ' in front.
std::string CsvLine(const TableRow& cells);

// The lines of an export.
std::string CsvHeader(const v1::Spec& spec);
std::string CsvRow(const v1::Evaluation& evaluation, const v1::Spec& spec);

}  // namespace genepool
