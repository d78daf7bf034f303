#include "client/cli/sheet/layout.h"

#include <algorithm>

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

}  // namespace genepool::sheet
