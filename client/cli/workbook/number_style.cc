#include "client/cli/workbook/number_style.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/time/time.h"

namespace genepool::workbook {
namespace {

constexpr double kLastDay = 2'958'465;  // 9999-12-31.
constexpr double kSecondsInDay = 86'400;

}  // namespace

NumberStyle BuiltInStyle(int format_id) {
  const auto within = [&](int first, int last) { return format_id >= first && format_id <= last; };
  if (within(9, 10)) return NumberStyle::kPercent;
  const bool date = within(14, 22) || within(27, 36) || within(45, 47) || within(50, 58);
  return date ? NumberStyle::kDate : NumberStyle::kPlain;
}

NumberStyle StyleOfCode(absl::string_view format_code) {
  const std::string code = absl::AsciiStrToLower(format_code);
  for (size_t at = 0; at < code.size(); ++at) {
    const char symbol = code[at];
    if (symbol == '%') return NumberStyle::kPercent;
    if (absl::StrContains("ymdhs", symbol)) return NumberStyle::kDate;
    if (absl::StrContains("\\_*", symbol)) ++at;  // The next is a literal.
    if (symbol != '"' && symbol != '[') continue;
    const size_t end = std::min(code.find(symbol == '"' ? '"' : ']', at + 1), code.size());
    // Brackets hold a colour, a condition or a locale, or else elapsed time.
    if (symbol == '[' && code.find_first_not_of("hms", at + 1) == end) return NumberStyle::kDate;
    at = end;
  }
  return NumberStyle::kPlain;
}

std::string PercentText(double share) { return absl::StrFormat("%.15g%%", 100 * share); }

std::string DateText(double days, bool from_1904) {
  if (!(days >= 0 && days <= kLastDay)) return "########";  // As a spreadsheet shows it.
  const absl::CivilSecond epoch =
      from_1904 ? absl::CivilSecond(1904, 1, 1) : absl::CivilSecond(1899, 12, 30);
  const absl::Time time =
      absl::FromCivil(epoch + std::llround(days * kSecondsInDay), absl::UTCTimeZone());
  const char* layout = days == std::floor(days) ? "%Y-%m-%d" : "%Y-%m-%d %H:%M:%S";
  return absl::FormatTime(days < 1 ? "%H:%M:%S" : layout, time, absl::UTCTimeZone());
}

}  // namespace genepool::workbook
