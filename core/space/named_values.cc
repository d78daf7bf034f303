#include "core/space/named_values.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "core/operators/permutation.h"
#include "format/canonical_json.h"
#include "format/json.h"
#include "format/number.h"
#include "format/suggestion.h"
#include "format/utf8.h"

namespace genepool {
namespace {

v1::Value AsJson(v1::Value value) {
  value.set_json(value.has_choice());
  return value;
}

double ReadChoice(const Variable& variable, const v1::Value& value, const Checks& checks) {
  const std::string choice =
      variable.json ? CanonicalJson(ValueJson(AsJson(value))).value_or(JsonString(value.choice()))
                    : value.choice();
  auto found = std::ranges::find(variable.choices, choice);
  if (const std::optional<double> number = ParseNumber(choice);
      found == variable.choices.end() && variable.json && number) {
    found = std::ranges::find(variable.choices, number, ParseNumber);
  }
  if (!value.has_choice() && !variable.json) {
    checks.Fail("", "must be a text, one of the variable's choices");
  } else if (found == variable.choices.end()) {
    checks.Fail("", absl::StrCat("is ", Quoted(variable.json ? WithoutQuotes(choice) : choice),
                                 ", which is not a choice", HintAtChoices(choice, variable)));
  }
  return found == variable.choices.end() ? 0
                                         : static_cast<double>(found - variable.choices.begin());
}

std::string DescribeValues(const Axis& axis) {
  std::string range = absl::StrCat("from ", FormatNumber(axis.ValueOf(axis.lower())), " to ",
                                   FormatNumber(axis.ValueOf(axis.upper())));
  if (axis.levels() == 0) return range;
  return absl::StrCat("one of the variable's ", axis.levels(), " values ", range);
}

double ReadScalar(const Variable& variable, const v1::Value& value, const Checks& checks) {
  const Axis& axis = variable.axis;
  if (axis.kind() == GeneKind::kCategorical) return ReadChoice(variable, value, checks);
  const bool boolean = axis.kind() == GeneKind::kBoolean;
  if (boolean && value.has_boolean()) return value.boolean() ? 1 : 0;
  if (!value.has_real() && !value.has_integer()) {
    checks.Fail("", boolean ? "must be true or false" : "must be a number");
    return 0;
  }
  const double number = value.has_real() ? value.real() : static_cast<double>(value.integer());
  const std::optional<double> admitted = axis.Admit(number);
  if (!admitted) checks.Require(false, "", number, "must be " + DescribeValues(axis));
  return admitted.value_or(0);
}

// Reports the first key in alphabetical order that is not among `names`.
template <typename Map>
void RefuseUnknown(const Map& map, const std::vector<std::string>& names, absl::string_view kind,
                   const Checks& checks) {
  const std::string* unknown = nullptr;
  for (const auto& [key, value] : map) {
    if (std::ranges::find(names, key) != names.end()) continue;
    if (unknown == nullptr || key < *unknown) unknown = &key;
  }
  if (unknown == nullptr) return;
  const std::string quoted = Quoted(*unknown);
  checks.Fail(absl::string_view(quoted).substr(1, quoted.size() - 2),
              absl::StrCat("is not ", kind, HintAtNames(*unknown, names)));
}

void ReadNumbers(const NamedNumbers& numbers, std::span<const std::string> names,
                 absl::string_view field, absl::string_view kind, const Checks& checks, Row out) {
  const std::string* missing = nullptr;
  for (size_t i = 0; i < names.size(); ++i) {
    if (const auto found = numbers.find(names[i]); found != numbers.end()) {
      out[i] = found->second;
    } else if (missing == nullptr) {
      missing = &names[i];
    }
  }
  if (missing == nullptr && numbers.size() == names.size()) return;
  RefuseUnknown(numbers, {names.begin(), names.end()}, kind, checks.In(field));
  if (missing != nullptr) checks.In(field).Fail(*missing, "is missing");
}

}  // namespace

void ReadVariable(const Variable& variable, const v1::Value& value, const Checks& params,
                  Row values) {
  const Checks checks = params.In(variable.name);
  if (!variable.is_vector) {
    values[0] = ReadScalar(variable, value, checks);
    return;
  }
  if (value.list().values_size() != variable.size) {
    checks.Fail("", absl::StrCat("must be a list of ", variable.size, " values"));
    return;
  }
  for (int i = 0; i < variable.size; ++i) {
    values[i] = ReadScalar(variable, value.list().values(i), params.In(variable.name, i));
  }
  if (variable.axis.kind() == GeneKind::kPermutation && !IsPermutation(values)) {
    checks.Fail("", absl::StrCat("must have each number from 0 to ", variable.size - 1, " once"));
  }
}

void WriteScalar(const Variable& variable, double value, v1::Value& out) {
  if (variable.axis.kind() == GeneKind::kCategorical) {
    out.set_choice(variable.choices[static_cast<size_t>(value)]);
    out.set_json(variable.json);
  } else if (variable.axis.kind() == GeneKind::kBoolean) {
    out.set_boolean(value != 0);
  } else if (variable.axis.whole()) {
    out.set_integer(static_cast<int64_t>(value));
  } else {
    out.set_real(value);
  }
}

void WriteParams(const Space& space, ConstRow values, NamedParams& params,
                 std::span<const uint8_t> inactive) {
  for (size_t i = 0; i < space.variables().size(); ++i) {
    if (!inactive.empty() && inactive[i] != 0) continue;
    const Variable& variable = space.variables()[i];
    v1::Value& out = params[variable.name];
    for (const double value : values.subspan(variable.first_column, variable.size)) {
      WriteScalar(variable, value, variable.is_vector ? *out.mutable_list()->add_values() : out);
    }
  }
}

void ReadParams(const Space& space, const NamedParams& params, const Checks& checks, Row values) {
  std::ranges::fill(values, NAN);
  size_t read = 0;
  for (const Variable& variable : space.variables()) {
    const auto found = params.find(variable.name);
    if (found == params.end()) continue;
    ReadVariable(variable, found->second, checks,
                 values.subspan(variable.first_column, variable.size));
    ++read;
  }
  if (read == params.size()) return;
  std::vector<std::string> names;
  for (const Variable& variable : space.variables()) names.push_back(variable.name);
  RefuseUnknown(params, names, "a variable", checks);
}

void WriteResult(const Criteria& criteria, ConstRow result, NamedNumbers& objectives,
                 NamedNumbers& constraints) {
  for (int i = 0; i < criteria.measures(); ++i) {
    (i < criteria.objectives() ? objectives : constraints)[criteria.names()[i]] = result[i];
  }
}

void ReadResult(const Criteria& criteria, const NamedNumbers& objectives,
                const NamedNumbers& constraints, const Checks& checks, Row result) {
  const std::span names(criteria.names());
  const int split = criteria.objectives();
  if (objectives.empty() && !constraints.empty()) {
    absl::Status status;
    ReadNumbers(constraints, names.subspan(split), "", "", Checks(status), result.subspan(split));
    for (int i = 0; i < split; ++i) result[i] = criteria.Signed(i, HUGE_VAL);
    if (status.ok() && criteria.Violation(result) > 0) return;
  }
  ReadNumbers(objectives, names.first(split), "objectives", "an objective", checks, result);
  ReadNumbers(constraints, names.subspan(split), "constraints", "a constraint", checks,
              result.subspan(split));
}

void ReadMetrics(const Criteria& criteria, const NamedNumbers& metrics, const Checks& checks,
                 Row values) {
  size_t read = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    const auto found = metrics.find(criteria.metrics()[i]);
    values[i] = found == metrics.end() ? NAN : found->second;
    if (found != metrics.end()) ++read;
  }
  if (read < metrics.size())
    RefuseUnknown(metrics, criteria.metrics(), "a metric", checks.In("metrics"));
}

int64_t NamedParamsBytes(const Space& space) {
  int64_t bytes = 0;
  for (const Variable& variable : space.variables()) {
    int64_t element = 13;
    for (const std::string& choice : variable.choices) {
      element = std::max(element, std::ssize(choice) + (variable.json ? 11 : 8));
    }
    bytes += std::ssize(variable.name) + 16 + variable.size * element;
  }
  return bytes;
}

std::string HintAtNames(absl::string_view name, const std::vector<std::string>& names) {
  if (const auto nearest = NearestName(name, names)) {
    return absl::StrCat("; did you mean ", Quoted(*nearest), "?");
  }
  if (names.empty()) return "; there are none";
  const auto shown = std::span(names).first(std::min<size_t>(names.size(), 8));
  const auto quote = [](std::string* out, const std::string& text) { *out += Quoted(text); };
  return absl::StrCat("; there are ", absl::StrJoin(shown.begin(), shown.end(), ", ", quote),
                      shown.size() < names.size() ? ", ..." : "");
}

std::string HintAtChoices(absl::string_view choice, const Variable& variable) {
  if (!variable.json) return HintAtNames(choice, variable.choices);
  if (const auto nearest = NearestName(choice, variable.choices))
    return absl::StrCat("; did you mean ", Utf8Prefix(*nearest, 130), "?");
  const std::string all = absl::StrJoin(variable.choices, ", ");
  return absl::StrCat("; there are ", Utf8Prefix(all, 300), all.size() > 300 ? "..." : "");
}

}  // namespace genepool
