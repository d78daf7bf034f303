#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/compare/plan.h"
#include "client/cli/compare/standing.h"
#include "client/cli/session/arguments.h"

namespace genepool::cli::compare {

// What runs are compared by: the objective, or the hypervolume of several.
struct Measure {
  explicit Measure(const v1::Spec& spec);

  // Turns a value into a cost, and a cost back into a value.
  double Signed(double value) const { return maximized ? -value : value; }

  bool is_hypervolume;
  bool maximized;
  std::string name;
};

// A run's standing from this many evaluations on.
struct Milestone {
  int64_t evaluations = 0;
  Standing standing;
};

struct EndedRun {
  std::string session;
  uint64_t seed = 0;
  int64_t evaluations = 0;
  Standing standing;
  std::string failure;
  std::vector<Milestone> course;  // Only if a page is to be written.
};

// Brings every run to its end, seed by seed, and returns them by contender.
absl::StatusOr<std::vector<std::vector<EndedRun>>> RunAll(const Arguments& arguments,
                                                          const Plan& plan);

}  // namespace genepool::cli::compare
