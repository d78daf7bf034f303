#include "core/rules/vocabulary.h"

#include <cmath>

#include "format/canonical_json.h"
#include "format/number.h"

namespace genepool {
namespace {

std::optional<double> NumberOfJson(const std::string& json) {
  if (json == "true" || json == "false") return json == "true" ? 1 : 0;
  return ParseNumber(json);
}

std::string KeyOfText(const std::string& text) { return '"' + text; }

// 3 and 3.0 have the same.
std::string KeyOfJson(const std::string& json) {
  if (json.starts_with('"')) return KeyOfText(WithoutQuotes(json));
  const std::optional<double> number = ParseNumber(json);
  return number ? FormatNumber(*number) : json;
}

}  // namespace

Vocabulary::Vocabulary(const Space& space) : space_(space) {
  for (int i = 0; i < std::ssize(space.variables()); ++i) names_[space.variables()[i].name] = i;
}

std::optional<int> Vocabulary::Find(const std::string& name) const {
  const auto found = names_.find(name);
  return found == names_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<double> Vocabulary::CodeOf(int variable, const std::string& json) {
  const Choices& choices = ChoicesOf(variable);
  // The text "16" may be written as a number.
  const auto found = codes_.find(
      space_.variables()[variable].json ? KeyOfJson(json) : KeyOfText(WithoutQuotes(json)));
  if (found == codes_.end() || !choices.code_set.contains(found->second)) return std::nullopt;
  return found->second;
}

const Vocabulary::Choices& Vocabulary::ChoicesOf(int variable) {
  Choices& choices = choices_[variable];
  if (choices.codes != nullptr) return choices;
  const Variable& declared = space_.variables()[variable];
  std::vector<double> codes;
  std::vector<double> numbers;
  for (const std::string& choice : declared.choices) {
    const std::string key = declared.json ? KeyOfJson(choice) : KeyOfText(choice);
    codes.push_back(codes_.try_emplace(key, codes_.size()).first->second);
    numbers.push_back(declared.json ? NumberOfJson(choice).value_or(NAN) : NAN);
  }
  choices.code_set.insert(codes.begin(), codes.end());
  if (!std::ranges::all_of(numbers, [](double number) { return std::isnan(number); }))
    choices.numbers = std::make_shared<const std::vector<double>>(std::move(numbers));
  choices.codes = std::make_shared<const std::vector<double>>(std::move(codes));
  return choices;
}

}  // namespace genepool
