#include "client/cli/sheet/number_forms.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "client/cli/sheet/cell_text.h"
#include "format/number.h"

namespace genepool::sheet {
namespace {

// Spreadsheets keep 15 digits, and may cut off the rest without rounding.
constexpr double kSpreadsheetPrecision = 1e-14;

// The digits before the decimal mark, if any `group_mark` among them sets off thousands.
std::optional<std::string> Ungrouped(absl::string_view whole, char group_mark) {
  const std::string marks = {group_mark, ' ', '\''};
  const std::vector<absl::string_view> groups = absl::StrSplit(whole, absl::ByAnyChar(marks));
  std::string digits(groups[0]);
  if (groups.size() > 1 && (digits.empty() || digits.size() > 3 || digits[0] == '0')) {
    return std::nullopt;
  }
  for (size_t i = 1; i < groups.size(); ++i) {
    if (groups[i].size() != 3) return std::nullopt;
    absl::StrAppend(&digits, groups[i]);
  }
  if (!std::ranges::all_of(digits, absl::ascii_isdigit)) return std::nullopt;
  return digits;
}

std::optional<WrittenNumber> ReadWithMarks(absl::string_view text, char decimal_mark,
                                           char group_mark) {
  const absl::string_view sign = text.substr(0, text.find_first_not_of("+-"));
  text.remove_prefix(sign.size());
  const absl::string_view mantissa = text.substr(0, text.find_first_of("eE"));
  const absl::string_view exponent = text.substr(mantissa.size());
  const absl::string_view whole = mantissa.substr(0, mantissa.find(decimal_mark));
  const absl::string_view fraction = absl::ClippedSubstr(mantissa, whole.size() + 1);
  const std::optional<std::string> digits = Ungrouped(whole, group_mark);
  if (!digits || (!exponent.empty() && *digits != whole)) return std::nullopt;
  const std::optional<double> value =
      ParseNumber(absl::StrCat(sign, *digits, ".", fraction, exponent));
  if (!value) return std::nullopt;
  const double scale = ParseNumber(absl::StrCat("1", exponent)).value_or(1);
  return WrittenNumber{*value, scale * std::pow(10, -static_cast<double>(fraction.size()))};
}

}  // namespace

bool WrittenNumber::IsRounded(double exact, double limit) const {
  if (!std::isfinite(exact)) return value == exact;
  const double noise =
      exact == std::floor(exact) && last_place == 1 ? 0 : kSpreadsheetPrecision * std::abs(exact);
  return std::abs(value - exact) <= std::min(last_place / 2, limit) + noise;
}

bool NumberForms::ambiguous() const {
  return with_point && with_comma && with_point->value != with_comma->value &&
         !std::isnan(with_point->value);
}

bool NumberForms::Means(double exact, double rounding_limit) const {
  return (with_point && with_point->IsRounded(exact, rounding_limit)) ||
         (with_comma && with_comma->IsRounded(exact, rounding_limit));
}

NumberForms ReadNumberForms(absl::string_view text) {
  const std::string plain = absl::StrReplaceAll(
      Trimmed(text),
      {{"−", "-"}, {"’", "'"}, {"\u00A0", " "}, {"\u202F", " "}, {"\u2009", " "}, {"∞", "inf"}});
  if (absl::StrContains(plain, 'n') || absl::StrContains(plain, 'N')) {  // Infinity or NaN.
    const std::optional<double> value = ParseNumber(plain);
    if (!value) return {};
    return {WrittenNumber{*value}, WrittenNumber{*value}};
  }
  return {ReadWithMarks(plain, '.', ','), ReadWithMarks(plain, ',', '.')};
}

}  // namespace genepool::sheet
