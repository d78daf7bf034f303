#include "core/algorithms/method.h"

#include "absl/strings/str_cat.h"
#include "core/limits.h"
#include "core/operators/survival.h"

namespace genepool {

int64_t Setting::Horizon(double population) const {
  if (!stop.has_evaluations() && !stop.has_generations()) {
    return int64_t{10'000} * std::max(1, problem.space.genes());
  }
  double most = limits::kScheduledEvaluations;
  if (stop.has_evaluations()) most = std::min(most, static_cast<double>(stop.evaluations()));
  if (stop.has_generations()) {
    most = std::min(most, (static_cast<double>(stop.generations()) + 1) * population);
  }
  return static_cast<int64_t>(std::max(most, 1.0));
}

void Setting::CheckPopulation(absl::string_view field, int size, int minimum) const {
  checks.AtLeast(field, size, minimum);
  const int most = MostMembers(problem);
  checks.Require(size <= most, field, size,
                 absl::StrCat("the limit for a problem of this width",
                              problem.rules.empty() ? "" : " and these rules", " is ", most));
}

void Setting::RefuseSeveralObjectives() const {
  if (problem.criteria.objectives() == 1) return;
  checks.Fail("", "is for one objective; use nsga2, nsga3 or auto");
}

void Setting::RefusePermutations() const {
  for (const Variable& variable : problem.space.variables()) {
    if (variable.axis.kind() != GeneKind::kPermutation || variable.genes() == 0) continue;
    checks.Fail("", absl::StrCat("cannot search the permutation ", Quoted(variable.name),
                                 "; use ga, anneal or auto"));
  }
}

void Setting::RefuseIfAsynchronous(bool used, absl::string_view field,
                                   absl::string_view advice) const {
  if (!used || !problem.asynchronous) return;
  checks.Fail(field, absl::StrCat("cannot go with asynchronous: true; ", advice));
}

int MostMembers(const Problem& problem) {
  const int width = problem.space.columns() + problem.criteria.width();
  // Each member may need a repair.
  const int64_t most = problem.rules.empty()
                           ? limits::kPopulation
                           : std::clamp<int64_t>(4'000'000 / problem.rules.cost(), 500, 20'000);
  return static_cast<int>(std::min(most, limits::kPopulationCells / width));
}

Population EmptyPopulation(const Problem& problem) {
  return {problem.space.genes(), problem.criteria.objectives()};
}

void PersistPopulation(const std::string& name, int size, Population& population,
                       Checkpoint& checkpoint) {
  population.Persist(name, checkpoint);
  checkpoint.Require(population.size() == 0 || population.size() == size);
}

void ProposeInitial(const Problem& problem, int size, Random& random, Batch& batch) {
  batch.Start(std::max(size, batch.starts));
  for (int row = 0; row < batch.size(); ++row) problem.region.Draw(random, batch.genes[row]);
}

std::vector<int> AcceptInitial(const Batch& batch, int size, Population& population) {
  std::vector<int> members;
  RankBest(batch.scores, size, members);
  std::ranges::sort(members);
  population.Gather(batch, members);
  return members;
}

}  // namespace genepool
