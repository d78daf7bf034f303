#include "format/number.h"

#include <array>
#include <charconv>
#include <cmath>

#include "absl/strings/charconv.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"

namespace genepool {

std::string FormatNumber(double value) {
  std::array<char, 32> text{};
  // 100000 is as short as 1e+05 to a reader, and more programs accept it.
  const bool plain = std::abs(value) >= 1e-4 && std::abs(value) < 1e16;
  const auto written =
      plain ? std::to_chars(text.begin(), text.end(), value, std::chars_format::fixed)
            : std::to_chars(text.begin(), text.end(), value);
  return {text.begin(), written.ptr};
}

std::optional<double> ParseNumber(absl::string_view text) {
  if (absl::ConsumePrefix(&text, "+") && absl::StartsWith(text, "-")) return std::nullopt;
  if (text.empty() || absl::StrContains(text, 'x') || absl::StrContains(text, 'X')) {
    return std::nullopt;
  }
  double value = 0;
  const auto [end, error] = absl::from_chars(text.begin(), text.end(), value);
  if (end != text.end() || error == std::errc::invalid_argument) return std::nullopt;
  if (error == std::errc::result_out_of_range && std::abs(value) > 1) {
    return std::copysign(HUGE_VAL, value);
  }
  return value;
}

}  // namespace genepool
