#include "client/cli/session/settings.h"

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "client/cli/program/stand_ins.h"
#include "format/canonical_json.h"
#include "format/number.h"
#include "format/suggestion.h"
#include "format/utf8.h"

namespace genepool::cli {
namespace {

// As a placeholder would write it.
absl::StatusOr<v1::Value> ReadSetValue(absl::string_view text, const v1::Variable& variable) {
  v1::Value value;
  if (variable.has_categorical()) {
    value.set_choice(ValidUtf8(text));
    value.set_json(variable.categorical().json());
    if (!value.json()) return value;
    const auto& choices = variable.categorical().choices();
    auto found = std::find(choices.begin(), choices.end(), CanonicalJson(text).value_or(""));
    if (found == choices.end()) {
      found = std::find_if(choices.begin(), choices.end(),
                           [&](const std::string& one) { return WithoutQuotes(one) == text; });
    }
    if (found != choices.end()) value.set_choice(*found);
  } else if (variable.has_boolean()) {
    bool truth = false;
    if (!absl::SimpleAtob(text, &truth))
      return absl::InvalidArgumentError("expected true or false");
    value.set_boolean(truth);
  } else if (const std::optional<double> number = ParseNumber(text);
             number && !std::isnan(*number)) {
    value.set_real(*number);
  } else {
    return absl::InvalidArgumentError(absl::StrCat("\"", text, "\" is not a number"));
  }
  return value;
}

// `rest` follows the variable's name: "=1 2 3" or "[2]=3".
absl::Status SetVariable(const v1::Variable& variable, absl::string_view rest, v1::Value& value) {
  if (absl::ConsumePrefix(&rest, "[")) {
    const size_t end = rest.find("]=");
    int index = 0;
    if (end == absl::string_view::npos || !absl::SimpleAtoi(rest.substr(0, end), &index) ||
        index < 0 || index >= variable.size()) {
      return absl::InvalidArgumentError(
          variable.has_size()
              ? absl::StrCat("the elements of ", variable.name(), " are 0 to ", variable.size() - 1)
              : variable.name() + " is not a vector");
    }
    ASSIGN_OR_RETURN(*value.mutable_list()->mutable_values(index),
                     ReadSetValue(rest.substr(end + 2), variable));
    return absl::OkStatus();
  }
  rest.remove_prefix(1);
  value.Clear();
  if (!variable.has_size()) {
    ASSIGN_OR_RETURN(value, ReadSetValue(rest, variable));
    return absl::OkStatus();
  }
  const auto separators = absl::ByAnyChar(variable.categorical().json() ? " " : " ,");
  for (const absl::string_view word : absl::StrSplit(rest, separators, absl::SkipEmpty())) {
    ASSIGN_OR_RETURN(*value.mutable_list()->add_values(), ReadSetValue(word, variable));
  }
  if (value.list().values_size() == variable.size()) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("expected ", variable.size(),
                                                 " values, or one element as in ", variable.name(),
                                                 "[0]=VALUE"));
}

absl::Status ApplySetting(absl::string_view setting, const v1::Spec& spec,
                          const v1::Candidate& middle, v1::StartPoint& point) {
  // A name may itself hold an equals sign, so the longest one that fits counts.
  const v1::Variable* named = nullptr;
  std::vector<std::string> names;
  for (const v1::Variable& variable : spec.variables()) {
    const std::string& name = names.emplace_back(variable.name());
    const bool fits =
        absl::StartsWith(setting, name + "=") || absl::StartsWith(setting, name + "[");
    if (fits && (named == nullptr || name.size() > named->name().size())) named = &variable;
  }
  if (named == nullptr) {
    if (!absl::StrContains(setting, '=')) return absl::InvalidArgumentError("expected NAME=VALUE");
    const auto nearest = NearestName(setting.substr(0, setting.find_first_of("=[")), names);
    return absl::InvalidArgumentError(absl::StrCat(
        "there is no such variable", nearest ? "; did you mean " + *nearest + "?" : ""));
  }
  const std::string& name = named->name();
  if (!point.params().contains(name)) {
    v1::Value& value = (*point.mutable_params())[name] = middle.params().at(name);
    // The server fills in the elements that stay unset, but takes a permutation only whole.
    if (named->has_size() && !named->has_permutation()) {
      for (v1::Value& element : *value.mutable_list()->mutable_values()) element.Clear();
    }
  }
  return SetVariable(*named, setting.substr(name.size()), point.mutable_params()->at(name));
}

}  // namespace

absl::StatusOr<v1::StartPoint> ReadSettings(const std::vector<std::string>& settings,
                                            const v1::Spec& spec, const v1::Candidate& middle) {
  const v1::Candidate whole = WithStandIns(middle, spec);
  v1::StartPoint point;
  for (const std::string& setting : settings) {
    if (const absl::Status status = ApplySetting(setting, spec, whole, point); !status.ok()) {
      return absl::InvalidArgumentError(absl::StrCat("--set ", setting, ": ", status.message()));
    }
  }
  return point;
}

}  // namespace genepool::cli
