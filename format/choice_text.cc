#include "format/choice_text.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "format/canonical_json.h"

namespace genepool {

std::string ChoiceText(const std::string& choice, const v1::Categorical& variable) {
  if (!variable.json() || !choice.starts_with('"')) return choice;
  const std::string bare = WithoutQuotes(choice);
  const auto& choices = variable.choices();
  const bool unclear = absl::StripAsciiWhitespace(bare).empty() ||
                       std::find(choices.begin(), choices.end(), bare) != choices.end();
  return unclear ? choice : bare;
}

}  // namespace genepool
