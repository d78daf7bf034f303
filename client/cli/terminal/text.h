#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "format/printable.h"

namespace genepool::cli {

// Six significant digits, for people.
std::string Rounded(double value);

// "1 evaluation", "2 evaluations".
std::string Counted(int64_t count, absl::string_view noun);

// "1-4, 7", and "..." after 20 such ranges.
std::string DescribeIds(const std::vector<int64_t>& ids);

// `word` as a shell would need it.
std::string ShellQuoted(absl::string_view word);

// Printable cells in aligned columns. A row of one cell is a heading, and widens no column.
using Rows = std::vector<std::vector<std::string>>;
std::string FormatTable(const Rows& rows);

}  // namespace genepool::cli
