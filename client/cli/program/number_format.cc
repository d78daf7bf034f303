#include "client/cli/program/number_format.h"

#include <re2/re2.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/status_macros.h"
#include "format/number.h"

namespace genepool {
namespace {

constexpr double kLargestMove = 1e-3;
// Smaller numbers need a third digit in their exponent.
constexpr double kTiny = 1e-99;
constexpr int kSamples = 1000;

double SpreadEvenly(int index) { return std::fmod(index * std::numbers::phi, 1); }

}  // namespace

absl::StatusOr<NumberFormat> NumberFormat::Parse(absl::string_view text) {
  static const RE2 kGrammar(
      R"((?:([ -~])?([<>=^]))?([-+ ]?#?)(0?)(\d{0,3})(?:\.(\d{1,2}))?([deEfFgG]))");
  std::string fill;
  std::string align;
  std::string zero;
  std::string width;
  std::string precision;
  NumberFormat format;
  if (!RE2::FullMatch({text.data(), text.size()}, kGrammar, &fill, &align, &format.flags_, &zero,
                      &width, &precision, &format.type_) ||
      (format.type_ == 'd' && !precision.empty())) {
    return absl::InvalidArgumentError(
        "has no number format such as .6e, 10.3f, .6g or 5d after its colon");
  }
  std::erase(format.flags_, '-');
  format.fill_ = !fill.empty() ? fill[0] : zero.empty() ? ' ' : '0';
  format.align_ = !align.empty() ? align[0] : zero.empty() ? '>' : '=';
  if (absl::ascii_isdigit(format.fill_) &&
      (format.fill_ != '0' || format.align_ == '<' || format.align_ == '^')) {
    return absl::InvalidArgumentError("would pad with digits that change the number");
  }
  if (!absl::SimpleAtoi(width, &format.width_)) format.width_ = 0;
  if (!absl::SimpleAtoi(precision, &format.precision_)) format.precision_ = 6;
  if (format.type_ == 'd') {
    std::erase(format.flags_, '#');
    format.precision_ = 0;
  }
  return format;
}

std::string NumberFormat::Digits(double value) const {
  if (type_ == 'd') value = std::nearbyint(value) + 0.0;  // Never -0.
  const std::string conversion =
      absl::StrCat("%", flags_, ".", precision_, std::string(1, type_ == 'd' ? 'f' : type_));
  std::string digits;
  return absl::FormatUntyped(&digits, absl::UntypedFormatSpec(conversion), {absl::FormatArg(value)})
             ? digits
             : FormatNumber(value);
}

std::string NumberFormat::Write(double value) const {
  std::string text = Digits(value);
  // A range that reaches 0 has such numbers, and to it they are 0.
  if (width_ > 0 && std::ssize(text) > width_ && std::abs(value) < kTiny) text = Digits(0);
  const size_t padding = std::max<int64_t>(0, width_ - std::ssize(text));
  const size_t before = align_ == '<' ? 0 : align_ == '^' ? padding / 2 : padding;
  text.insert(align_ == '=' && !absl::ascii_isdigit(text[0]) ? 1 : 0, before, fill_);
  return text.append(padding - before, fill_);
}

absl::Status NumberFormat::CheckWidth(double value) const {
  const std::string digits = Digits(value);
  if (width_ == 0 || std::ssize(digits) <= width_) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("can overflow its width of ", width_, ", as ",
                                                 digits,
                                                 " does; give it more room or fewer digits"));
}

absl::Status NumberFormat::CheckExact(double value) const {
  const std::string digits(absl::StripAsciiWhitespace(Digits(value)));
  if (ParseNumber(digits) == value) return CheckWidth(value);
  return absl::InvalidArgumentError(absl::StrCat("would write the value ", FormatNumber(value),
                                                 " as ", digits, "; give it more digits"));
}

// Both ends, and an even sample between.
absl::Status NumberFormat::CheckLevels(double min, double max, double step) const {
  const double last = std::floor((max - min) / step + 1e-9);
  const bool whole = min == std::floor(min) && step == std::floor(step);
  for (int i = 0; i <= std::min<double>(last, kSamples); ++i) {
    for (const double level : {1.0 * i, last - i, std::floor(last * SpreadEvenly(i))}) {
      double value = min + level * step;
      if (!whole) {
        // Steps are decimal: 0.8 + 0.1 is 0.9.
        const double size = std::max({std::abs(min), std::abs(value), step});
        const int places = std::clamp(14 - static_cast<int>(std::floor(std::log10(size))), 0, 340);
        value = ParseNumber(absl::StrFormat("%.*f", places, value)).value_or(value) + 0.0;
      }
      RETURN_IF_ERROR(CheckExact(value));
    }
  }
  return absl::OkStatus();
}

double NumberFormat::RoundingNear(double size) const {
  const char type = absl::ascii_tolower(type_);
  if (type == 'f' || type == 'd') return 0.5 * std::pow(10, -precision_);
  const int places = type == 'g' ? std::max(precision_, 1) - 1 : precision_;
  return 0.5 * std::pow(10, std::floor(std::log10(size)) - places);
}

absl::Status NumberFormat::CheckContinuous(const Range& range) const {
  const double largest = std::max(std::abs(range.min), std::abs(range.max));
  std::vector<double> samples = {range.min, range.max};
  for (int i = 1; i < kSamples; ++i)
    samples.push_back(std::lerp(range.min, range.max, SpreadEvenly(i)));
  const bool reaches_zero = range.min <= 0 && range.max >= 0;
  for (int decade = reaches_zero ? -99 : -323; decade <= 308; ++decade) {
    // The first rounds worst, and the second has all its digits.
    for (const double mantissa : {1 + 1e-9, -1 - 1e-9, 1.2345678912345678, -1.2345678912345678}) {
      const double value = mantissa * std::pow(10, decade);
      if (value > range.min && value < range.max) samples.push_back(value);
    }
  }
  for (const double value : samples) {
    RETURN_IF_ERROR(CheckWidth(value));
    // A bound such as 1000 is not what makes the last digit coarse.
    const double rounding = RoundingNear(std::min(std::abs(value), largest * (1 - 1e-12)));
    if (rounding <= kLargestMove * (1 + 1e-9) * (range.log ? value : range.max - range.min))
      continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("can move a value near %g by %g, which is over 0.1%% of %s; give it more "
                        "digits, or give the "
                        "variable a step",
                        value, rounding, range.log ? "it" : "its range"));
  }
  return absl::OkStatus();
}

absl::Status NumberFormat::CheckFits(const v1::Variable& variable) const {
  if (variable.has_categorical()) {
    return absl::InvalidArgumentError("has a number format, but its values are choices");
  }
  if (variable.has_real()) {
    const v1::RealRange& real = variable.real();
    if (real.min() == real.max()) return CheckExact(real.min());
    return real.has_step() ? CheckLevels(real.min(), real.max(), real.step())
                           : CheckContinuous({real.min(), real.max(), real.log()});
  }
  if (variable.has_integer()) {
    const v1::IntegerRange& whole = variable.integer();
    return CheckLevels(static_cast<double>(whole.min()), static_cast<double>(whole.max()),
                       static_cast<double>(std::max<int64_t>(whole.step(), 1)));
  }
  for (const double value : variable.ordinal().values()) RETURN_IF_ERROR(CheckExact(value));
  if (variable.has_ordinal()) return absl::OkStatus();
  return CheckLevels(0, variable.has_permutation() ? variable.size() - 1 : 1, 1);
}

}  // namespace genepool
