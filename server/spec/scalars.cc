#include "server/spec/scalars.h"

#include <charconv>
#include <cmath>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "format/duration.h"
#include "format/enum_name.h"
#include "format/number.h"
#include "format/suggestion.h"

namespace genepool {
namespace {

// The text as ParseNumber wants it, in lower case.
std::string NormalizeNumber(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  std::string number;
  for (size_t i = 0; i < text.size(); ++i) {
    const bool groups_digits = text[i] == '_' && i > 0 && i + 1 < text.size() &&
                               absl::ascii_isdigit(text[i - 1]) && absl::ascii_isdigit(text[i + 1]);
    if (!groups_digits) number.push_back(absl::ascii_tolower(text[i]));
  }
  // YAML's 0x10 and 0o20.
  const size_t sign = number.starts_with('-') || number.starts_with('+') ? 1 : 0;
  if (number.size() > sign + 2 && number[sign] == '0' &&
      absl::StrContains("xo", number[sign + 1])) {
    uint64_t value = 0;
    const char* end = number.data() + number.size();
    const auto read =
        std::from_chars(&number[sign + 2], end, value, number[sign + 1] == 'x' ? 16 : 8);
    if (read.ec == std::errc() && read.ptr == end)
      return absl::StrCat(number.substr(0, sign), value);
  }
  return absl::StrReplaceAll(number, {{".inf", "inf"}, {".nan", "nan"}});
}

absl::Status NotANumber(absl::string_view text, absl::string_view rule) {
  return absl::InvalidArgumentError(
      absl::StrCat(rule, absl::StrContains(text, ',') ? ", written without commas" : ""));
}

// The exact value of a well-formed decimal number below 1e20, if it is whole.
std::optional<absl::int128> ExactWhole(absl::string_view number) {
  const std::pair<absl::string_view, absl::string_view> parts = absl::StrSplit(number, 'e');
  const std::pair<absl::string_view, absl::string_view> mantissa = absl::StrSplit(parts.first, '.');
  int exponent = 0;
  if (!parts.second.empty() && !absl::SimpleAtoi(parts.second, &exponent)) return std::nullopt;

  std::string digits = absl::StrCat(mantissa.first, mantissa.second);
  std::erase_if(digits, [](char c) { return !absl::ascii_isdigit(c); });
  int64_t shift = exponent - std::ssize(mantissa.second);
  for (; !digits.empty() && digits.back() == '0'; digits.pop_back()) ++shift;
  if (digits.empty()) return 0;
  if (shift < 0) return std::nullopt;

  absl::int128 value = 0;
  for (const char digit : digits) value = value * 10 + (digit - '0');
  for (; shift > 0; --shift) value *= 10;
  return absl::StartsWith(number, "-") ? -value : value;
}

absl::Status WholeOutOfRange(absl::int128 min, absl::int128 max) {
  std::ostringstream rule;
  rule << "must be a whole number from " << min << " to " << max;
  return absl::InvalidArgumentError(rule.str());
}

}  // namespace

absl::StatusOr<double> ReadReal(absl::string_view text) {
  const std::string number = NormalizeNumber(text);
  const std::optional<double> value = ParseNumber(number);
  if (!value) return NotANumber(text, "must be a number");
  if (std::isinf(*value) && !absl::StrContains(number, "inf")) {
    return absl::InvalidArgumentError("must be within 1.79e308 of zero");
  }
  return *value;
}

absl::StatusOr<absl::int128> ReadWhole(absl::string_view text, absl::int128 min, absl::int128 max) {
  const std::string number = NormalizeNumber(text);
  const std::optional<double> rounded = ParseNumber(number);
  if (!rounded || std::isnan(*rounded)) return NotANumber(text, "must be a whole number");
  if (std::abs(*rounded) >= 1e20) return WholeOutOfRange(min, max);
  const std::optional<absl::int128> value = ExactWhole(number);
  if (!value) return absl::InvalidArgumentError("must be a whole number");
  if (*value < min || *value > max) return WholeOutOfRange(min, max);
  return *value;
}

absl::StatusOr<bool> ReadBoolean(absl::string_view text) {
  const std::string word = absl::AsciiStrToLower(absl::StripAsciiWhitespace(text));
  if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
  if (word == "false" || word == "no" || word == "off" || word == "0") return false;
  return absl::InvalidArgumentError("must be true or false");
}

absl::StatusOr<absl::Duration> ReadDuration(absl::string_view text) {
  if (const std::optional<absl::Duration> duration = ParseDuration(text)) return *duration;
  return absl::InvalidArgumentError("must be a duration such as 90s, 10m, 1h30m or 2d");
}

absl::StatusOr<int> ReadEnum(absl::string_view text, const google::protobuf::EnumDescriptor& type) {
  text = absl::StripAsciiWhitespace(text);
  std::vector<std::string> names;
  for (int i = 0; i < type.value_count(); ++i) {
    const google::protobuf::EnumValueDescriptor& value = *type.value(i);
    if (absl::EqualsIgnoreCase(text, value.name())) return value.number();
    if (value.number() == 0) continue;
    names.push_back(ShortName(value));
    if (absl::EqualsIgnoreCase(text, names.back())) return value.number();
  }
  std::string rule = absl::StrCat("must be one of ", absl::StrJoin(names, ", "));
  if (const std::optional<std::string> nearest = NearestName(text, names)) {
    absl::StrAppend(&rule, "; did you mean \"", *nearest, "\"?");
  }
  return absl::InvalidArgumentError(rule);
}

}  // namespace genepool
