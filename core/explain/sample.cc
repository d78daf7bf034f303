#include "core/explain/sample.h"

#include <cmath>

#include "absl/strings/str_cat.h"

namespace genepool {

std::string Element::name() const {
  return variable->is_vector ? absl::StrCat(variable->name, "[", index, "]") : variable->name;
}

std::vector<Element> VaryingElements(const Space& space) {
  std::vector<Element> elements;
  for (const Variable& variable : space.variables()) {
    if (variable.axis.kind() == GeneKind::kPermutation) continue;
    for (int i = 0; i < variable.genes(); ++i) elements.push_back({&variable, i});
  }
  return elements;
}

Matrix ActiveValues(const Problem& problem, const Sample& sample) {
  Matrix values = sample.values;
  for (int row = 0; row < sample.size(); ++row) {
    const Inactive inactive = problem.rules.InactiveAt(sample.values[row]);
    for (size_t i = 0; i < inactive.size(); ++i) {
      const Variable& variable = problem.space.variables()[i];
      if (inactive[i] != 0)
        std::ranges::fill(values[row].subspan(variable.first_column, variable.size), NAN);
    }
  }
  return values;
}

}  // namespace genepool
