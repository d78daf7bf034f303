#include "client/cli/sheet/layout.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/cli/sheet/cell_text.h"

namespace genepool::sheet {

Layout::Layout(const v1::Spec& spec) : spec_(&spec) {
  for (const v1::Variable& variable : spec.variables()) {
    for (int i = 0; i < std::max(1, variable.size()); ++i) {
      names_.push_back(variable.has_size() ? absl::StrCat(variable.name(), "[", i, "]")
                                           : variable.name());
      variables_.push_back(&variable);
    }
  }
  for (const v1::Objective& objective : spec.objectives()) names_.push_back(objective.name());
  for (const v1::Constraint& constraint : spec.constraints()) names_.push_back(constraint.name());
  for (const v1::Metric& metric : spec.metrics()) names_.push_back(metric.name());
  for (int column = 0; column < size(); ++column) {
    by_folded_name_.emplace(Folded(names_[column]), column);
  }
}

bool Layout::HoldsNumbers(int column) const {
  if (column < kFirstElement) return false;
  return column >= first_result() ||
         !(variable(column).has_categorical() || variable(column).has_boolean());
}

std::optional<int> Layout::Find(absl::string_view heading) const {
  const auto [first, end] = by_folded_name_.equal_range(Folded(heading));
  if (std::distance(first, end) == 1) return first->second;
  // A spec may have both δ and Δ.
  for (auto match = first; match != end; ++match) {
    if (Trimmed(names_[match->second]) == Trimmed(heading)) return match->second;
  }
  return std::nullopt;
}

std::optional<int> Layout::FindWithUnit(absl::string_view heading) const {
  heading = Trimmed(heading);
  const bool square = absl::EndsWith(heading, "]");
  if (!square && !absl::EndsWith(heading, ")")) return std::nullopt;
  const size_t start = square ? heading.rfind('[') : heading.find('(');
  if (start == absl::string_view::npos) return std::nullopt;
  const absl::string_view unit = heading.substr(start + 1, heading.size() - start - 2);
  // x[2] is an element.
  if (square && std::ranges::all_of(unit, absl::ascii_isdigit)) return std::nullopt;
  const std::optional<int> column = Find(heading.substr(0, start));
  return column >= kFirstElement ? column : std::nullopt;
}

}  // namespace genepool::sheet
