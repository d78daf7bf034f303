// Prints the engine's CPU seconds per evaluation on spheres, from resolving the spec to a
// checkpoint. Each real is a variable of its own.

#include <iostream>

#include "bench/trial.h"
#include "core/resolve_spec.h"
#include "core/search/asynchronous_search.h"
#include "core/search/lockstep_search.h"
#include "google/protobuf/text_format.h"

namespace genepool {
namespace {

constexpr int kWorkers = 64;

void RunToEnd(LockstepSearch& search, int64_t evaluations) {
  Matrix results(0, search.problem().criteria.width());
  while (search.next_id() <= evaluations) {
    const Proposal& proposal = search.Propose();
    results.Resize(proposal.size());
    for (int i = 0; i < proposal.size(); ++i) EvaluateSpheres(proposal.values[i], results[i]);
    if (search.Accept(results) == Progress::kGenerationEnded) search.Statistics();
  }
}

void RunToEnd(AsynchronousSearch& search, int64_t evaluations) {
  std::vector<double> result(search.problem().criteria.width());
  while (search.next_id() <= evaluations) {
    const Proposal& proposal = search.Propose(kWorkers);
    for (int i = 0; i < proposal.size(); ++i) {
      EvaluateSpheres(proposal.values[i], result);
      const Progress progress = search.Absorb(proposal.first_id + i, proposal.values[i], result);
      if (progress == Progress::kGenerationEnded) search.Statistics();
    }
  }
}

// Returns the number of evaluations.
template <typename Driver>
int64_t RunAndSave(const v1::Spec& spec) {
  Driver search(spec);
  RunToEnd(search, spec.stop().evaluations());
  search.Save();
  return search.next_id() - 1;
}

int TimeSpec(v1::Spec spec, int reals) {
  for (int i = 0; i < reals; ++i) {
    v1::Variable& variable = *spec.add_variables();
    variable.set_name("x" + std::to_string(i));
    variable.mutable_real()->set_min(-Trial::kBound);
    variable.mutable_real()->set_max(Trial::kBound);
  }
  const std::clock_t start = std::clock();
  const absl::StatusOr<v1::Spec> resolved = ResolveSpec(spec);
  if (!resolved.ok()) {
    std::cerr << resolved.status().message() << "\n";
    return 1;
  }
  const int64_t evaluations = spec.asynchronous() ? RunAndSave<AsynchronousSearch>(*resolved)
                                                  : RunAndSave<LockstepSearch>(*resolved);
  const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  std::cout << seconds / static_cast<double>(evaluations) << "\n";
  return 0;
}

}  // namespace
}  // namespace genepool

int main(int argc, char** argv) {
  genepool::v1::Spec spec;
  if (argc != 3 || !google::protobuf::TextFormat::ParseFromString(argv[1], &spec)) {
    std::cerr << "usage: genepool-bench-scaling SPEC_AS_PROTO_TEXT REALS\n";
    return 2;
  }
  return genepool::TimeSpec(spec, static_cast<int>(std::strtol(argv[2], nullptr, 10)));
}
