#include "core/space/check_variables.h"

#include <cmath>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/limits.h"
#include "format/canonical_json.h"
#include "format/number.h"

namespace genepool {
namespace {

template <typename Range>
void CheckRange(const Range& range, double magnitude, const Checks& checks) {
  if (!range.has_min()) checks.Fail("min", "is missing");
  if (!range.has_max()) checks.Fail("max", "is missing");
  const auto min = static_cast<double>(range.min());
  const auto max = static_cast<double>(range.max());
  checks.Between("min", min, -magnitude, magnitude);
  checks.Between("max", max, -magnitude, magnitude);
  checks.Require(min <= max, "max", max, "must be at least min, " + FormatNumber(min));
  checks.Require(!range.log() || min > 0, "min", min, "a log scale needs min > 0");
  if (range.has_step()) checks.Positive("step", static_cast<double>(range.step()));
}

void CheckReal(const v1::RealRange& range, const Checks& checks) {
  CheckRange(range, limits::kRealMagnitude, checks);
  if (!range.has_step()) return;
  checks.Require(range.step() >= 1e-15 * std::max(std::abs(range.min()), std::abs(range.max())),
                 "step", range.step(), "is too fine for a double in this range; leave it out");
  checks.Between("step", range.step(), 0, limits::kRealMagnitude);
}

void CheckOrdinal(const v1::Ordinal& ordinal, const Checks& checks) {
  if (ordinal.values().empty()) checks.Fail("values", "needs at least one number");
  absl::flat_hash_set<double> seen;
  for (int i = 0; i < ordinal.values_size() && checks.ok(); ++i) {
    const double value = ordinal.values(i);
    const Checks element = checks.In("values", i);
    element.Finite("", value);
    if (checks.ok())
      element.Require(seen.insert(value).second, "", value, "is in the list already");
  }
}

void ResolveCategorical(v1::Categorical& categorical, const Checks& checks) {
  if (categorical.choices().empty()) checks.Fail("choices", "needs at least one choice");
  absl::flat_hash_set<absl::string_view> seen;
  for (int i = 0; i < categorical.choices_size(); ++i) {
    std::string& choice = *categorical.mutable_choices(i);
    if (categorical.json()) {
      const std::optional<std::string> canonical = CanonicalJson(choice);
      if (!canonical) {
        return checks.In("choices", i)
            .Fail("", "is " + Quoted(choice) + ", but must be JSON, nested 32 deep at most");
      }
      choice = *canonical;
    }
    if (!seen.insert(choice).second) {
      checks.In("choices", i).Fail("", "is " + Quoted(choice) + ", but is in the list already");
    } else if (absl::StrContains(categorical.json() ? WithoutQuotes(choice) : choice, '\0')) {
      checks.In("choices", i).Fail("", "has a NUL character, which no program could be given");
    }
  }
}

void ResolveVariable(v1::Variable& variable, const Checks& checks) {
  if (variable.has_size()) checks.Between("size", variable.size(), 1, limits::kColumns);
  switch (variable.kind_case()) {
    case v1::Variable::kReal:
      return CheckReal(variable.real(), checks.In("real"));
    case v1::Variable::kInteger:
      return CheckRange(variable.integer(), limits::kIntegerMagnitude, checks.In("integer"));
    case v1::Variable::kOrdinal:
      return CheckOrdinal(variable.ordinal(), checks.In("ordinal"));
    case v1::Variable::kCategorical:
      return ResolveCategorical(*variable.mutable_categorical(), checks.In("categorical"));
    case v1::Variable::kPermutation:
      if (!variable.has_size()) checks.Fail("size", "is missing, but a permutation needs one");
      return;
    case v1::Variable::kBoolean:
      return;
    case v1::Variable::KIND_NOT_SET:
      return checks.Fail(
          "", "needs a kind: real, integer, ordinal, categorical, boolean or permutation");
  }
}

}  // namespace

void ResolveVariables(v1::Spec& spec, const Checks& checks) {
  if (spec.variables().empty()) checks.Fail("variables", "needs at least one variable");
  int64_t columns = 0;
  for (int i = 0; i < spec.variables_size() && checks.ok(); ++i) {
    v1::Variable& variable = *spec.mutable_variables(i);
    ResolveVariable(variable, checks.In("variables", i));
    if (!checks.ok()) checks.Annotate(absl::StrCat(" (variable ", Quoted(variable.name()), ")"));
    columns += std::max(variable.size(), 1);
  }
  if (columns > limits::kColumns) {
    checks.Fail("variables", absl::StrCat("have ", columns, " elements in all, but the limit is ",
                                          limits::kColumns));
  }
}

}  // namespace genepool
