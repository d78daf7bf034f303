// The engine alone on a trial, called as a session calls it.

#include <stdexcept>

#include "absl/strings/str_format.h"
#include "bench/trial.h"
#include "core/resolve_spec.h"
#include "core/search/lockstep_search.h"
#include "google/protobuf/text_format.h"

namespace genepool {
namespace {

v1::Spec SpecOf(const Trial& trial, unsigned seed) {
  std::string text = absl::StrFormat(
      "seed: %d variables { name: 'x' size: %d real { min: %g max: %g } } "
      "algorithm { %s { population: %d } }",
      seed, trial.reals, -Trial::kBound, Trial::kBound, trial.method, trial.population);
  for (int i = 0; i < trial.objectives(); ++i) {
    absl::StrAppendFormat(&text, " objectives { name: 'f%d' }", i);
  }
  v1::Spec spec;
  if (!google::protobuf::TextFormat::ParseFromString(text, &spec)) {
    throw std::invalid_argument("no method is called " + trial.method);
  }
  return ResolveSpec(spec).value();
}

int64_t RunEngine(const Trial& trial, unsigned seed) {
  LockstepSearch search(SpecOf(trial, seed));
  Matrix results(0, trial.objectives());
  while (search.complete_generations() < trial.generations()) {
    const Proposal& proposal = search.Propose();
    results.Resize(proposal.size());
    for (int i = 0; i < proposal.size(); ++i) EvaluateSpheres(proposal.values[i], results[i]);
    if (search.Accept(results) == Progress::kGenerationEnded) search.Statistics();
  }
  return search.next_id() - 1;
}

}  // namespace
}  // namespace genepool

int main(int argc, char** argv) {
  return genepool::TimeTrial({argv, argv + argc}, genepool::RunEngine);
}
