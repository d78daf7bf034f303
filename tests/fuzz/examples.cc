#include "tests/fuzz/examples.h"

#include <cmath>
#include <filesystem>

#include "core/resolve_spec.h"
#include "core/space/named_values.h"
#include "server/spec/spec_reader.h"
#include "tests/fuzz/checking.h"
#include "tests/server/scratch_folder.h"

namespace genepool::fuzz {
namespace {

constexpr const char* kReals = "variables: [{name: x, size: 3, real: {min: -5, max: 5}}]\n";
constexpr const char* kNumbers =
    "variables: [{name: x, real: {min: 1, max: 5, log: true}},\n"
    "  {name: n, size: 2, integer: {min: 0, max: 9}}]\n";
constexpr const char* kDiscrete = "variables: [{name: n, size: 3, integer: {min: 0, max: 9}}]\n";
constexpr const char* kMixed = R"(variables:
  - {name: x, size: 2, real: {min: -5, max: 5}}
  - {name: n, integer: {min: 2, max: 20, step: 2}}
  - {name: o, ordinal: {values: [1.5, 2, 8]}}
  - {name: c, categorical: {choices: [red, green]}}
  - {name: b, boolean: {}}
  - {name: p, size: 3, permutation: {}}
)";
constexpr const char* kTwoGoals = "objectives: [{name: f}, {name: g, goal: maximize}]\n";
constexpr const char* kLimit = "constraints: [{name: h, max: 20}]\n";

void CheckCandidate(const Space& space, ConstRow values) {
  NamedParams params;
  WriteParams(space, values, params);
  absl::Status status;
  std::vector<double> read(space.columns());
  ReadParams(space, params, Checks(status), read);
  Promise(status.ok(), "a candidate has values that its variables allow", status.message());
}

}  // namespace

std::vector<std::string> ExampleFiles(absl::string_view extension) {
  std::vector<std::string> contents;
  for (const auto& folder : std::filesystem::directory_iterator(GENEPOOL_EXAMPLES)) {
    if (!folder.is_directory()) continue;
    for (const auto& file : std::filesystem::directory_iterator(folder)) {
      if (file.path().extension().string() == extension) contents.push_back(FileBytes(file));
    }
  }
  std::sort(contents.begin(), contents.end());
  return contents;
}

std::vector<std::string> SmallSpecTexts() {
  std::vector<std::string> texts;
  const auto add = [&](const std::string& problem, std::initializer_list<const char*> algorithms) {
    for (const char* algorithm : algorithms) {
      texts.push_back(problem + "stop: {evaluations: 300}\nalgorithm: {" + algorithm + "}\n");
    }
  };
  add(kReals, {"auto: {}", "random: {population: 4}", "pso: {population: 5}", "cmaes: {}",
               "cmaes: {model: true}", "cmaes: {diagonal: true, restarts: bipop}", "coordinate: {}",
               "tlbo: {population: 5}", "abc: {population: 4, limit: 2}",
               "ga: {population: 6, encoding: {gray: {bits: 6}}, selection: {roulette: {}}}",
               "ga: {population: 6, encoding: {messy: {bits: 4}}}",
               "ga: {population: 6, selection: {boltzmann: {}}, survival: {steady_state: {}}}"});
  add(std::string(kNumbers) + kLimit,
      {"auto: {stages: [{surrogate: {evaluations: 4, parallelism: 2}}, de],"
       " handover: {after: 0, restart_until: 99}}"});
  add(kReals, {"cmaes: {model: true, restarts: adaptive}"});
  add(kMixed, {"anneal: {}"});
  add(std::string(kNumbers) + kLimit,
      {"auto: {}", "cmaes: {}", "coordinate: {}", "lshade: {population: 8}",
       "de: {population: 6, update: immediate}",
       "de: {population: 6, epsilon: {evaluations: 99}}"});
  add(kDiscrete, {"auto: {}", "surrogate: {parallelism: 2}", "de: {population: 6}",
                  "pso: {population: 5}", "ga: {population: 6}", "tlbo: {population: 5}",
                  "abc: {population: 4}", "lshade: {population: 8}"});
  add(kMixed, {"auto: {}", "ga: {population: 6, survival: {generational: {elites: 1}}}"});
  add(std::string(kMixed) + kTwoGoals + kLimit, {"nsga2: {population: 6}"});
  add(std::string(kReals) + kTwoGoals + "front_size: 5\n",
      {"auto: {}", "nsga3: {population: 6}", "nsga2: {population: 6, encoding: {binary: {}}}"});
  add(std::string(kReals) + "noisy: true\nearly_stopping: {steps: 9}\nrequire: ['x[0] < x[1]']\n",
      {"de: {population: 6}"});
  const std::string asynchronous = "asynchronous: true\n";
  add(asynchronous + kReals,
      {"auto: {}", "de: {population: 6}", "pso: {population: 5}", "ga: {population: 6}"});
  add(asynchronous + kDiscrete, {"auto: {}"});
  add(asynchronous + kMixed + kTwoGoals + kLimit, {"nsga2: {population: 6}"});
  return texts;
}

const v1::Spec& MixedSpec() {
  static const v1::Spec kSpec =
      ResolveText(std::string(kMixed) + kTwoGoals + kLimit + "algorithm: {nsga2: {population: 4}}");
  return kSpec;
}

v1::Spec ResolveText(absl::string_view text) {
  const absl::StatusOr<ParsedSpec> parsed = ReadSpec(text, "example.yaml");
  const absl::StatusOr<v1::Spec> spec = parsed.ok() ? ResolveSpec(parsed->spec) : parsed.status();
  Promise(spec.ok(), spec.status().message(), text);
  return *spec;
}

std::unique_ptr<Search> SearchFor(const v1::Spec& spec) {
  if (spec.asynchronous()) return std::make_unique<AsynchronousSearch>(spec);
  return std::make_unique<LockstepSearch>(spec);
}

Matrix Evaluate(const Search& search, const Proposal& proposal) {
  const Criteria& criteria = search.problem().criteria;
  Matrix results(proposal.size(), criteria.width());
  for (int row = 0; row < proposal.size(); ++row) {
    for (int column = 0; column < results.columns(); ++column) {
      double& sum = results[row][column];
      for (const double value : proposal.values[row]) sum += (value - column) * (value - column);
    }
    const std::vector<double> curve(criteria.steps(), results[row][0]);
    criteria.SetCurve(ConstRow(curve).first(curve.size() / (1 + row % 2)), row % 2 == 1,
                      results[row]);
    if ((proposal.first_id + row) % 11 == 0) results[row][0] = NAN;
  }
  return results;
}

Evaluated RunBatches(Search& search, int batches) {
  const Problem& problem = search.problem();
  Evaluated history(problem);
  auto* const lockstep = dynamic_cast<LockstepSearch*>(&search);
  auto* const asynchronous = dynamic_cast<AsynchronousSearch*>(&search);
  for (int batch = 0; batch < batches; ++batch) {
    const Proposal& proposal = lockstep != nullptr ? lockstep->Propose() : asynchronous->Propose(4);
    const Matrix results = Evaluate(search, proposal);
    for (int row = 0; row < proposal.size(); ++row) {
      CheckCandidate(problem.space, proposal.values[row]);
      const ConstRow values = proposal.values[row];
      Promise(!problem.rules.Broken(values, problem.rules.InactiveAt(values),
                                    Rules::kSlackOfGivenPoints),
              "no candidate breaks a rule");
      history.points.AddRow(proposal.values[row]);
      history.results.AddRow(results[row]);
    }
    const auto report = [&](Progress progress) {
      if (progress == Progress::kGenerationEnded) search.Statistics();
    };
    if (lockstep != nullptr) report(lockstep->Accept(results));
    for (int row = proposal.size() - 1; asynchronous != nullptr && row >= 0; --row) {
      report(asynchronous->Absorb(proposal.first_id + row, proposal.values[row], results[row]));
    }
  }
  Promise(problem.space.CanRead(history.points), "what was proposed can be loaded again");
  return history;
}

}  // namespace genepool::fuzz
