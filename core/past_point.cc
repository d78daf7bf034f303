#include "core/past_point.h"

#include <cmath>
#include <numeric>

#include "absl/strings/str_cat.h"

namespace genepool {
namespace {

enum class Fit : uint8_t { kInside, kBetween, kFraction, kOutside, kUnreadable, kMissing };

// For a value that is not one of the variable's.
Fit ReadNumbersOf(const Variable& variable, const v1::Value& value, Row values) {
  const Axis& axis = variable.axis;
  if (axis.kind() > GeneKind::kOrdered ||
      (variable.is_vector && value.list().values_size() != variable.size))
    return Fit::kUnreadable;
  Fit fit = Fit::kBetween;
  for (int i = 0; i < variable.size; ++i) {
    const v1::Value& one = variable.is_vector ? value.list().values(i) : value;
    const double number = one.has_integer() ? static_cast<double>(one.integer()) : one.real();
    if ((!one.has_real() && !one.has_integer()) || !std::isfinite(number)) return Fit::kUnreadable;
    values[i] = std::clamp(axis.whole() ? std::round(number) : number, axis.ValueOf(axis.lower()),
                           axis.ValueOf(axis.upper()));
    if (values[i] != number)
      fit = std::abs(values[i] - number) <= 0.5 && axis.whole() ? Fit::kFraction : Fit::kOutside;
  }
  return fit;
}

Fit ReadPastVariable(const Variable& variable, const NamedParams& params, Row values) {
  const auto given = params.find(variable.name);
  Fit fit = variable.genes() == 0 ? Fit::kInside : Fit::kMissing;
  if (given != params.end()) {
    absl::Status status;
    ReadVariable(variable, given->second, Checks(status), values);
    if (status.ok()) return Fit::kInside;
    fit = ReadNumbersOf(variable, given->second, values);
    if (fit != Fit::kUnreadable) return fit;
  }
  std::ranges::fill(values, variable.axis.ValueOf(variable.axis.lower()));
  if (variable.axis.kind() == GeneKind::kPermutation) std::iota(values.begin(), values.end(), 0);
  return fit;
}

}  // namespace

PastPoint ReadPastPoint(const Space& space, const Rules& rules, const NamedParams& params,
                        bool foreign, const Checks& checks) {
  PastPoint point{.values = std::vector<double>(space.columns())};
  std::vector<Fit> fits;
  NamedParams doubtful = foreign ? NamedParams() : params;
  for (const Variable& variable : space.variables()) {
    const Row own = Row(point.values).subspan(variable.first_column, variable.size);
    if (fits.emplace_back(ReadPastVariable(variable, params, own)) != Fit::kUnreadable)
      doubtful.erase(variable.name);
  }
  // For its message on what cannot be read, or is no variable.
  if (std::vector<double> unused(doubtful.empty() ? 0 : space.columns()); !doubtful.empty())
    ReadParams(space, doubtful, checks, unused);

  const Inactive inactive = rules.InactiveAt(point.values);
  rules.Deactivate(point.values);
  for (size_t i = 0; i < fits.size(); ++i) {
    const std::string& name = space.variables()[i].name;
    if (fits[i] == Fit::kInside || (!inactive.empty() && inactive[i] != 0)) continue;
    if (fits[i] == Fit::kBetween) {
      if (point.between.empty()) point.between = name;
      continue;
    }
    const bool missing = fits[i] == Fit::kMissing;
    if (missing && !foreign)
      checks.Fail(name, "is missing, but a known result needs every variable");
    point.outside[name] = missing ? v1::Value() : params.at(name);
    if (!point.fault.empty()) continue;
    point.fault = absl::StrCat(Quoted(name), missing                     ? " is not known"
                                             : fits[i] == Fit::kFraction ? " is not a whole number"
                                                                         : " is outside its range");
  }
  if (!point.fault.empty()) return point;
  if (const auto rule = rules.Broken(point.values, inactive, Rules::kSlackOfPastPoints))
    point.fault = absl::StrCat("it breaks the rule require[", *rule, "]");
  return point;
}

}  // namespace genepool
