#pragma once

#include <memory>

#include "core/algorithms/algorithm.h"
#include "core/checks.h"
#include "core/problem.h"
#include "genepool/v1/algorithms.pb.h"

namespace genepool {

// What an algorithm's options are resolved against.
struct Setting {
  const Problem& problem;
  // The rules at the session's creation. They may change later, so what an algorithm takes from
  // them must go into its options.
  const v1::Stop& stop;
  Checks checks;

  Setting In(absl::string_view field) const { return {problem, stop, checks.In(field)}; }

  // The evaluations to plan for, if a generation has `population` on average: as many as the stop
  // rules allow, or if they do not say, 10,000 for each gene.
  int64_t Horizon(double population = 20) const;

  // Whether there is a budget, and no rule that is likely to end the search well before it while
  // the best results are still to come. A time limit is mostly a safeguard.
  bool ExpectsWholeBudget() const {
    return stop.has_evaluations() && !stop.has_generations() && !stop.has_stagnation();
  }

  // Checks a number of members or offspring against `minimum` and the limits.
  void CheckPopulation(absl::string_view field, int size, int minimum) const;
  void RefuseSeveralObjectives() const;
  // For an algorithm that treats every gene as a number.
  void RefusePermutations() const;
  // Refuses `field` if it is `used` in an asynchronous spec. `advice` says what works.
  void RefuseIfAsynchronous(bool used, absl::string_view field, absl::string_view advice) const;
};

// An entry of the registry.
struct Method {
  const google::protobuf::Descriptor* options;
  void (*resolve)(const Setting& setting, google::protobuf::Message& options);
  std::unique_ptr<Algorithm> (*make)(const Problem& problem,
                                     const google::protobuf::Message& options);
  // Null if the method has no asynchronous form.
  decltype(make) make_asynchronous = nullptr;
};

// `T` has a constructor from the problem and resolved options, and a static Resolve that fills in
// the defaults and validates.
template <typename T, typename Options>
Method MethodOf() {
  return {.options = Options::descriptor(),
          .resolve =
              [](const Setting& setting, google::protobuf::Message& options) {
                T::Resolve(setting, static_cast<Options&>(options));
              },
          .make = [](const Problem& problem,
                     const google::protobuf::Message& options) -> std::unique_ptr<Algorithm> {
            return std::make_unique<T>(problem, static_cast<const Options&>(options));
          }};
}

// For a `T` that also has a static MakeAsynchronous, with the arguments of its constructor.
template <typename T, typename Options>
Method AsynchronousMethodOf() {
  Method method = MethodOf<T, Options>();
  method.make_asynchronous = [](const Problem& problem, const google::protobuf::Message& options) {
    return T::MakeAsynchronous(problem, static_cast<const Options&>(options));
  };
  return method;
}

// The largest population or batch that the limits allow.
int MostMembers(const Problem& problem);

Population EmptyPopulation(const Problem& problem);

// Saves or restores a population that is either empty or of `size` members.
void PersistPopulation(const std::string& name, int size, Population& population,
                       Checkpoint& checkpoint);

// Proposes an initial population: `size` uniform draws, or one for each start point if more.
void ProposeInitial(const Problem& problem, int size, Random& random, Batch& batch);

// Makes `population` the best `size` of an initial batch, in the batch's order.
// Returns their rows.
std::vector<int> AcceptInitial(const Batch& batch, int size, Population& population);

}  // namespace genepool
