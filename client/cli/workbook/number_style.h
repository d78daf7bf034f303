#pragma once

// A cell stores a plain number, and only its format says that 0.85 was typed as 85%.

#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"

namespace genepool::workbook {

enum class NumberStyle : uint8_t { kPlain, kPercent, kDate };

// ECMA-376, part 1, sections 18.8.30 and 18.8.31.
NumberStyle BuiltInStyle(int format_id);
NumberStyle StyleOfCode(absl::string_view format_code);

// "85%".
std::string PercentText(double share);

// "2024-03-01", "14:30:00" or both, of a count of days.
std::string DateText(double days, bool from_1904);

}  // namespace genepool::workbook
