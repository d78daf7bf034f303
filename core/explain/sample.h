#pragma once

#include <string>
#include <vector>

#include "core/problem.h"

namespace genepool {

// Evaluations, a row each: the values of their variables, and their results.
struct Sample {
  explicit Sample(const Problem& problem)
      : values(0, problem.space.columns()), results(0, problem.criteria.width()) {}

  int size() const { return static_cast<int>(values.rows()); }
  void Add(ConstRow point, ConstRow result) {
    values.AddRow(point);
    results.AddRow(result);
  }

  Matrix values;
  Matrix results;
};

// A variable, or one element of it.
struct Element {
  const Variable* variable;
  int index;

  int column() const { return variable->first_column + index; }
  // "width", or "x[0]".
  std::string name() const;
};

// All but constants and permutations, in spec order.
std::vector<Element> VaryingElements(const Space& space);

// The sample's values, with NaN for each inactive variable.
Matrix ActiveValues(const Problem& problem, const Sample& sample);

}  // namespace genepool
