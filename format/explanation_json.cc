#include "format/explanation_json.h"

#include <algorithm>
#include <set>
#include <vector>

#include "format/enum_name.h"
#include "format/json.h"

namespace genepool {
namespace {

std::string SharesJson(const v1::Explanation::Importance& importance) {
  std::set<std::pair<double, std::string>> sorted;
  for (const auto& [name, share] : importance.shares()) sorted.emplace(-share, name);
  JsonObject object;
  for (const auto& [negated, name] : sorted) object.Add(name, JsonReal(-negated));
  return sorted.empty() ? "null" : object.Finish();
}

std::string BoundJson(const v1::Explanation::Bound& bound) {
  return JsonObject()
      .Add("name", JsonString(bound.name()))
      .Add("side", JsonString(ShortName(bound.side())))
      .Finish();
}

std::string FailureRangeJson(const v1::Explanation::FailureRange& range) {
  JsonObject object;
  object.Add("name", JsonString(range.name()));
  if (range.has_choice()) {
    object.Add("choice", ValueJson(range.choice()));
  } else {
    object.Add("min", JsonReal(range.min())).Add("max", JsonReal(range.max()));
  }
  return object.Add("share", JsonReal(range.share())).Finish();
}

template <typename Items, typename Spell>
std::string ArrayOfEach(const Items& items, Spell spell) {
  std::vector<std::string> elements;
  for (const auto& item : items) elements.push_back(spell(item));
  return JsonArray(elements);
}

}  // namespace

std::string ExplanationJson(const v1::Explanation& explanation) {
  std::set<std::string> objectives;
  for (const auto& [name, importance] : explanation.importance()) objectives.insert(name);
  JsonObject importance;
  JsonObject fit;
  for (const std::string& name : objectives) {
    importance.Add(name, SharesJson(explanation.importance().at(name)));
    fit.Add(name, explanation.fit().contains(name) ? JsonReal(explanation.fit().at(name)) : "null");
  }
  return JsonObject()
      .Add("importance", importance.Finish())
      .Add("fit", fit.Finish())
      .Add("rough", ArrayOfEach(explanation.rough(), JsonString))
      .Add("at_bounds", ArrayOfEach(explanation.at_bounds(), BoundJson))
      .Add("binding", ArrayOfEach(explanation.binding(), JsonString))
      .Add("failures", ArrayOfEach(explanation.failures(), FailureRangeJson))
      .Add("findings", ArrayOfEach(explanation.findings(), JsonString))
      .Add("caveats", ArrayOfEach(explanation.caveats(), JsonString))
      .Finish();
}

}  // namespace genepool
