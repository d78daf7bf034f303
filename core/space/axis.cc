#include "core/space/axis.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string>

#include "core/limits.h"
#include "format/number.h"
#include "genepool/v1/spec.pb.h"

namespace genepool {
namespace {

struct Decimal {
  int64_t units = 0;
  int exponent = 0;
};

// The shortest decimal that reads back as `value`.
Decimal ToDecimal(double value) {
  std::array<char, 32> text{};
  std::to_chars(text.begin(), text.end() - 1, std::abs(value), std::chars_format::scientific);
  Decimal decimal{.exponent = 1};
  const char* next = text.data();
  for (; *next != 'e'; ++next) {
    if (*next == '.') continue;
    decimal.units = decimal.units * 10 + (*next - '0');
    --decimal.exponent;
  }
  decimal.exponent += std::stoi(next + 1);
  if (value < 0) decimal.units = -decimal.units;
  return decimal;
}

bool Rescale(Decimal& decimal, int exponent) {
  for (; decimal.exponent > exponent; --decimal.exponent) {
    if (__builtin_mul_overflow(decimal.units, 10, &decimal.units)) return false;
  }
  return true;
}

// Those that a double holds exactly.
constexpr auto kPowersOfTen = [] {
  std::array<double, 23> powers{1};
  for (size_t i = 1; i < powers.size(); ++i) powers[i] = powers[i - 1] * 10;
  return powers;
}();

double FromDecimal(Decimal decimal) {
  const auto units = static_cast<double>(decimal.units);
  if (std::abs(units) >= 0x1p53 || std::abs(decimal.exponent) >= kPowersOfTen.size()) {
    return ParseNumber(std::to_string(decimal.units) + "e" + std::to_string(decimal.exponent))
        .value_or(0);
  }
  return decimal.exponent < 0 ? units / kPowersOfTen[-decimal.exponent]
                              : units * kPowersOfTen[decimal.exponent];
}

}  // namespace

Steps::Steps(double min, double step) : min_(min), step_(step) {
  Decimal first = ToDecimal(min);
  Decimal stride = ToDecimal(step);
  exponent_ = min == 0 ? stride.exponent : std::min(first.exponent, stride.exponent);
  const bool fits = Rescale(first, exponent_) && Rescale(stride, exponent_);
  min_units_ = first.units;
  step_units_ = fits ? stride.units : 0;
}

double Steps::At(int64_t level) const {
  int64_t units = 0;
  if (step_units_ == 0 || __builtin_mul_overflow(level, step_units_, &units) ||
      __builtin_add_overflow(units, min_units_, &units)) {
    return min_ + static_cast<double>(level) * step_;
  }
  return FromDecimal({units, exponent_});
}

int64_t Steps::CountUpTo(double max) const {
  int64_t last = std::llround(Locate(max));
  // A step such as 1/3 may pass `max` by a rounding error, and is then cut to it.
  while (last > 0 && At(last) - max > 1e-9 * step_) --last;
  return last + 1;
}

Axis::Axis(const v1::Variable& variable) {
  switch (variable.kind_case()) {
    case v1::Variable::kReal: {
      const v1::RealRange& range = variable.real();
      log_ = range.log();
      if (range.has_step()) {
        SetSteps(range.min(), range.max(), range.step());
      } else {
        SetContinuous(range.min(), range.max());
      }
      break;
    }
    case v1::Variable::kInteger: {
      const v1::IntegerRange& range = variable.integer();
      log_ = range.log();
      whole_ = true;
      SetSteps(static_cast<double>(range.min()), static_cast<double>(range.max()),
               range.has_step() ? static_cast<double>(range.step()) : 1);
      break;
    }
    case v1::Variable::kOrdinal:
      table_.assign(variable.ordinal().values().begin(), variable.ordinal().values().end());
      std::ranges::sort(table_);
      whole_ = std::ranges::all_of(table_, [](double value) {
        return value == std::floor(value) && std::abs(value) <= limits::kIntegerMagnitude;
      });
      SetLevels(GeneKind::kOrdered, std::ssize(table_));
      break;
    case v1::Variable::kCategorical:
      SetLevels(GeneKind::kCategorical, variable.categorical().choices_size());
      break;
    case v1::Variable::kPermutation:
      whole_ = true;
      SetLevels(GeneKind::kPermutation, variable.size());
      break;
    case v1::Variable::kBoolean:
    case v1::Variable::KIND_NOT_SET:
      SetLevels(GeneKind::kBoolean, 2);
      break;
  }
}

void Axis::SetContinuous(double min, double max) {
  min_ = min;
  max_ = max;
  lower_ = log_ ? std::log(min) : min;
  upper_ = log_ ? std::log(max) : max;
  if (lower_ < upper_) return;
  log_ = false;
  table_ = {min};
  SetLevels(GeneKind::kOrdered, 1);
}

void Axis::SetSteps(double min, double max, double step) {
  steps_ = Steps(min, step);
  SetLevels(GeneKind::kOrdered, steps_.CountUpTo(max));
  min_ = min;
  max_ = max;
  // So short a range has no use for a scale, and its levels may have equal logarithms.
  if (max < 1.001 * min) log_ = false;
  if (!log_) return;
  lower_ = std::log(std::max(min - step / 2, min / 2));
  upper_ = std::log(ValueAt(levels_ - 1) + step / 2);
}

void Axis::SetLevels(GeneKind kind, int64_t levels) {
  kind_ = kind;
  levels_ = levels;
  max_ = static_cast<double>(levels - 1);
  lower_ = -0.5;
  upper_ = max_ + 0.5;
}

double Axis::ValueOf(double gene) const {
  if (levels_ > 0) return ValueAt(LevelOf(gene));
  if (!log_) return gene;
  if (gene <= lower_) return min_;
  return gene >= upper_ ? max_ : std::clamp(std::exp(gene), min_, max_);
}

double Axis::GeneOf(double value) const {
  if (levels_ > 0) return GeneAt(LevelOfValue(value));
  return std::clamp(log_ ? std::log(value) : value, lower_, upper_);
}

std::optional<double> Axis::Admit(double value) const {
  if (!std::isfinite(value)) return std::nullopt;
  if (levels_ == 0) return value >= min_ && value <= max_ ? std::optional(value) : std::nullopt;
  const double nearest = ValueAt(LevelOfValue(value));
  const double slack = table_.empty() ? 1e-9 * steps_.step() : 1e-12 * std::abs(nearest);
  return std::abs(value - nearest) <= (whole_ ? 0 : slack) ? std::optional(nearest) : std::nullopt;
}

int64_t Axis::LevelOf(double gene) const {
  return NearestLevel(log_ ? steps_.Locate(std::exp(gene)) : gene);
}

double Axis::GeneAt(int64_t level) const {
  return log_ ? std::log(ValueAt(level)) : static_cast<double>(level);
}

double Axis::BorderAbove(int64_t level) const {
  return log_ ? std::log(ValueAt(level) + steps_.step() / 2) : static_cast<double>(level) + 0.5;
}

double Axis::ValueAt(int64_t level) const {
  return table_.empty() ? std::min(steps_.At(level), max_) : table_[level];
}

int64_t Axis::NearestLevel(double level) const {
  if (!(level > 0)) return 0;
  return std::llrint(std::min(level, static_cast<double>(levels_ - 1)));
}

int64_t Axis::LevelOfValue(double value) const {
  if (table_.empty()) return NearestLevel(steps_.Locate(value));
  const int64_t above = std::ranges::lower_bound(table_, value) - table_.begin();
  if (above == levels_) return above - 1;
  return above > 0 && value - table_[above - 1] < table_[above] - value ? above - 1 : above;
}

}  // namespace genepool
