#include "client/cli/terminal/text.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"

namespace genepool::cli {
namespace {

constexpr size_t kColumnGap = 2;

size_t CharacterCount(absl::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
}

}  // namespace

std::string Rounded(double value) {
  const bool long_whole_part = std::abs(value) >= 1e5 && std::abs(value) < 1e9;
  return long_whole_part ? absl::StrFormat("%.0f", value) : absl::StrFormat("%.6g", value);
}

std::string Counted(int64_t count, absl::string_view noun) {
  return absl::StrCat(count, " ", noun, count == 1 ? "" : "s");
}

std::string DescribeIds(const std::vector<int64_t>& ids) {
  constexpr size_t kRangesShown = 20;
  std::string text;
  for (size_t first = 0, last = 0, ranges = 0; first < ids.size(); first = ++last) {
    if (++ranges > kRangesShown) return text + ", ...";
    while (last + 1 < ids.size() && ids[last + 1] == ids[last] + 1) ++last;
    absl::StrAppend(&text, first > 0 ? ", " : "", ids[first],
                    last > first ? absl::StrCat("-", ids[last]) : "");
  }
  return text;
}

std::string ShellQuoted(absl::string_view word) {
  const bool plain = !word.empty() && std::ranges::all_of(word, [](char c) {
    return absl::ascii_isalnum(c) || absl::StrContains("_-+.,:/@", c);
  });
  if (plain) return std::string(word);
  return absl::StrCat("'", absl::StrReplaceAll(word, {{"'", "'\\''"}}), "'");
}

std::string FormatTable(const Rows& rows) {
  std::vector<size_t> widths;
  for (const std::vector<std::string>& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t column = 0; column + 1 < row.size(); ++column) {
      widths[column] = std::max(widths[column], CharacterCount(Printable(row[column])));
    }
  }
  std::string table;
  for (const std::vector<std::string>& row : rows) {
    std::string line;
    for (size_t column = 0; column < row.size(); ++column) {
      const std::string cell = Printable(row[column]);
      line += cell;
      if (column + 1 == row.size()) break;
      line.append(widths[column] - CharacterCount(cell) + kColumnGap, ' ');
    }
    absl::StrAppend(&table, absl::StripTrailingAsciiWhitespace(line), "\n");
  }
  return table;
}

}  // namespace genepool::cli
