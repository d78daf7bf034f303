#pragma once

#include <string>
#include <vector>

#include "core/rules/rules.h"
#include "core/space/named_values.h"

namespace genepool {

// A point that has been evaluated, which need not be one that the search could have proposed.
struct PastPoint {
  // Numbers between a variable's steps are as they were. What is outside has some value inside.
  std::vector<double> values;
  NamedParams outside;  // Those variables as they were given; empty if they were not.
  std::string fault;    // Why it is outside the space or the rules, if it is.
  std::string between;  // The first variable that is between its steps.
};

// A number beyond its bounds makes the point outside. So does a missing variable or an unknown
// choice if the point is `foreign`, from another spec. Otherwise those go to `checks`.
PastPoint ReadPastPoint(const Space& space, const Rules& rules, const NamedParams& params,
                        bool foreign, const Checks& checks);

}  // namespace genepool
