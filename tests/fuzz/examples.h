#pragma once

#include <string>
#include <vector>

#include "core/search/asynchronous_search.h"
#include "core/search/lockstep_search.h"

// Valid material for the targets to start from.
namespace genepool::fuzz {

// The contents of the files under examples/ whose names end in `extension`.
std::vector<std::string> ExampleFiles(absl::string_view extension);

// Small specs that have between them every algorithm, and every option that brings state with it.
std::vector<std::string> SmallSpecTexts();

// Every kind of variable, two objectives and a constraint.
const v1::Spec& MixedSpec();

v1::Spec ResolveText(absl::string_view text);

std::unique_ptr<Search> SearchFor(const v1::Spec& spec);

// Results for a proposal, some of them failures or infeasible.
Matrix Evaluate(const Search& search, const Proposal& proposal);

struct Evaluated {
  explicit Evaluated(const Problem& problem)
      : points(0, problem.space.columns()), results(0, problem.criteria.width()) {}

  Matrix points;
  Matrix results;
};

// Runs the search as a session would, and checks what it proposes.
Evaluated RunBatches(Search& search, int batches);

}  // namespace genepool::fuzz
