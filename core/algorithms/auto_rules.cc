// What `auto` chooses. The table in docs/reference/algorithms.md says the same.

#include "core/algorithms/auto_rules.h"

#include <cmath>
#include <optional>

#include "core/algorithms/anneal.h"
#include "core/algorithms/handover.h"
#include "core/algorithms/lshade.h"
#include "core/algorithms/surrogate.h"

namespace genepool {
namespace {

constexpr int64_t kSmallBudget = 500;

// All that the rules look at.
struct Traits {
  Traits(const Setting& setting, const v1::Auto& options)
      : genes(std::max(1, setting.problem.space.genes())),
        numbers(setting.problem.space.CountGenes(GeneKind::kReal) +
                setting.problem.space.CountGenes(GeneKind::kOrdered)),
        ordered(setting.problem.space.CountGenes(GeneKind::kOrdered)),
        has_permutation(setting.problem.space.CountGenes(GeneKind::kPermutation) > 0),
        objectives(setting.problem.criteria.objectives()),
        constraints(setting.problem.criteria.constraints()),
        has_rules(!setting.problem.rules.empty()),
        noisy(setting.problem.noisy),
        asynchronous(setting.problem.asynchronous),
        budget(setting.stop.has_evaluations() ? setting.stop.evaluations()
                                              : int64_t{10'000} * genes),
        parallelism(options.parallelism()) {}

  // `wanted`, or the next size that leaves none of the workers idle.
  int Filling(int wanted) const {
    if (parallelism == 0) return std::max(wanted, 8);
    return (wanted + parallelism - 1) / parallelism * parallelism;
  }

  int genes;
  int numbers;
  int ordered;  // The numbers that are discrete.
  bool has_permutation;
  int objectives;
  int constraints;
  bool has_rules;  // Or conditions.
  bool noisy;
  bool asynchronous;
  int64_t budget;
  int parallelism;  // 0 if the spec does not say.
};

// Whether neighbours, order or places matter is unknown, so there is a move for each.
void UseEveryPermutationMove(v1::Mutation& mutation) {
  mutation.mutable_invert();
  mutation.mutable_insert();
  mutation.mutable_swap();
}

void AddGa(const Traits& traits, v1::Auto& plan) {
  v1::Ga& ga = *plan.add_stages()->mutable_ga();
  // A small budget is better spent on more generations than on more members.
  ga.set_population(
      traits.Filling(static_cast<int>(std::clamp<int64_t>(traits.budget / 50, 16, 100))));
  if (traits.has_permutation) UseEveryPermutationMove(*ga.mutable_mutation());
}

// Annealing is poor until the end of its cycle, which a time limit may cut short, and needs to
// compare each move with its origin.
bool SuitsAnnealing(const Setting& setting, const Traits& traits) {
  return setting.ExpectsWholeBudget() && !setting.stop.has_time() &&
         2 * setting.problem.space.CountGenes(GeneKind::kPermutation) >= traits.genes &&
         !traits.asynchronous && !traits.noisy && setting.problem.criteria.steps() == 0;
}

// It finds out in one batch whether the variables can be searched one by one, and gives way if not.
void AddCoordinate(const Traits& traits, v1::Auto& plan) {
  if (traits.asynchronous || traits.has_rules) return;
  if (traits.noisy || traits.genes > 1000 || traits.budget < 30 * traits.genes) return;
  // Its batches have a candidate for each gene, and more would be of little use.
  if (traits.parallelism > traits.genes) return;
  plan.add_stages()->mutable_coordinate()->set_population(traits.Filling(8));
}

v1::Cmaes& AddCmaes(const Traits& traits, v1::Auto& plan) {
  v1::Cmaes& cmaes = *plan.add_stages()->mutable_cmaes();
  const int usual = 4 + static_cast<int>(3 * std::log(traits.genes));
  // Noise averages out over a larger population.
  cmaes.set_population(traits.Filling(traits.noisy ? 3 * usual : usual));
  cmaes.set_model(traits.genes <= 30 && !traits.asynchronous);
  return cmaes;
}

// Without `evaluations`, its cycle is as long as the stop rules allow.
void AddLshade(const Setting& setting, const Traits& traits, std::optional<int64_t> evaluations,
               v1::Auto& plan) {
  v1::Lshade& lshade = *plan.add_stages()->mutable_lshade();
  // It shrinks in multiples of the smallest size, so every batch fills the workers.
  const int last = traits.Filling(6);
  const int wanted = LshadePopulation(setting.problem, evaluations.value_or(setting.Horizon()));
  lshade.set_min_population(last);
  lshade.set_population(std::max(1, (wanted + last / 2) / last) * last);
  if (evaluations) lshade.set_evaluations(std::max<int64_t>(*evaluations, int64_t{10} * last));
  // Old members and few leaders are poor guides along a boundary.
  lshade.set_archive(1);
  lshade.set_best_share(0.2);
  if (traits.constraints > 0) lshade.mutable_epsilon()->set_exponent(7);
}

void AddLshades(const Setting& setting, const Traits& traits, v1::Auto& plan) {
  if (setting.stop.has_evaluations() || setting.stop.has_generations()) {
    return AddLshade(setting, traits, std::nullopt, plan);
  }
  // The search may be stopped at any time, so a quick answer comes before the thorough ones.
  for (const int64_t per_gene : {200, 2'000, 20'000}) {
    AddLshade(setting, traits, per_gene * traits.genes, plan);
  }
}

// In the place of L-SHADE, which learns from a record of how each trial was made.
void AddAsynchronousDe(const Traits& traits, v1::Auto& plan) {
  v1::De& de = *plan.add_stages()->mutable_de();
  de.set_strategy(v1::De::STRATEGY_CURRENT_TO_BEST_1);
  de.set_f(0.7);
  if (traits.constraints > 0) de.mutable_epsilon()->set_exponent(7);
}

// With so many genes the surrogate's models have too few points for a curvature. The quadratic of
// CMA-ES has enough, and given the time it gets as far for a quarter of the work.
bool OutgrowsSurrogate(const Setting& setting, const Traits& traits, const v1::Algorithm& stage) {
  return stage.cmaes().restarts() == v1::Cmaes::RESTARTS_ADAPTIVE && traits.genes > 16 &&
         setting.ExpectsWholeBudget() && traits.budget >= int64_t{60} * traits.genes;
}

void AddForNumbers(const Setting& setting, const Traits& traits, v1::Auto& plan) {
  AddCoordinate(traits, plan);
  v1::Cmaes& cmaes = AddCmaes(traits, plan);
  if (2 * traits.ordered >= traits.genes && traits.budget >= 500 * traits.genes && !traits.noisy) {
    // Rounding turns a narrow valley into a chain of local optima, which a population gets past
    // more often than a restart does.
    cmaes.set_restarts(v1::Cmaes::RESTARTS_SAME);
    plan.add_stages()->mutable_de()->set_population(
        traits.Filling(std::clamp(5 * traits.genes, 20, 100)));
  } else if (cmaes.model() && !traits.noisy) {
    cmaes.set_restarts(v1::Cmaes::RESTARTS_ADAPTIVE);
    cmaes.set_sigma(0.15);
    if (!setting.ExpectsWholeBudget()) return;
    v1::Handover& handover = *plan.mutable_handover();
    if (!handover.has_polish_by() && OutgrowsSurrogate(setting, traits, *plan.stages().rbegin()))
      handover.set_polish_by(0);
    const int64_t budget = setting.Horizon();
    const bool polishes = !handover.has_polish_by() || handover.polish_by() > 0;
    cmaes.set_evaluations(budget - (polishes ? PolishLength(setting.problem, budget) : 0));
  } else {
    // With more genes fewer runs fit in a budget, so each must differ more from the last.
    cmaes.set_growth(traits.genes < 8 ? 2 : 3);
  }
}

// Members of a front lie far apart, so crossover must reach far to cover what is between them. Half
// of the mutations are long jumps, without which a small population can lose a region for good.
void WidenMovesOfNumbers(const Traits& traits, v1::Crossover& crossover, v1::Mutation& mutation) {
  crossover.set_probability(1);
  crossover.mutable_sbx()->set_eta(3);
  // With more objectives selection is weaker, and too slow to win back what a wide blend spoils.
  if (traits.objectives > 2) crossover.mutable_sbx()->set_exchange(0.5);
  mutation.mutable_polynomial();
  mutation.mutable_creep()->set_distribution(v1::Creep::DISTRIBUTION_NORMAL);
  mutation.mutable_creep()->set_width(0.5);
}

// The session's archive holds the front, so the population can be small and evolve for longer.
void AddNsga(const Traits& traits, v1::Auto& plan) {
  const int64_t least = std::max(16, 4 * traits.objectives);
  const int64_t generations = traits.objectives == 2 ? 700 : 450;
  const int population = traits.Filling(static_cast<int>(
      std::clamp<int64_t>(traits.budget / generations, least, std::max<int64_t>(least, 100))));
  const auto fill_in = [&](auto& nsga) {
    nsga.set_population(population);
    if (traits.has_permutation) UseEveryPermutationMove(*nsga.mutable_mutation());
    if (traits.numbers == 0) return;
    WidenMovesOfNumbers(traits, *nsga.mutable_crossover(), *nsga.mutable_mutation());
  };
  // Crowding spreads points evenly along a line only.
  if (traits.objectives == 2) return fill_in(*plan.add_stages()->mutable_nsga2());
  fill_in(*plan.add_stages()->mutable_nsga3());
}

void AddPopulationMethods(const Setting& setting, const Traits& traits, v1::Auto& options) {
  if (traits.objectives > 1) return AddNsga(traits, options);
  if (SuitsAnnealing(setting, traits)) {
    options.add_stages()->mutable_anneal()->set_population(
        traits.Filling(AnnealPopulation(traits.budget)));
  } else if (traits.has_permutation || 2 * traits.numbers < traits.genes) {
    // The other methods follow the order of numbers, which is no help where most genes have none.
    AddGa(traits, options);
  } else if (traits.constraints > 0 || traits.has_rules || traits.numbers < traits.genes) {
    if (traits.asynchronous) return AddAsynchronousDe(traits, options);
    AddLshades(setting, traits, options);
  } else {
    AddForNumbers(setting, traits, options);
  }
}

// The results of a stage's first batch.
int FirstBatchOf(const v1::Algorithm& stage) {
  if (stage.has_coordinate()) return std::max(16, stage.coordinate().population());
  return std::max({stage.cmaes().population(), stage.lshade().population(), stage.de().population(),
                   stage.ga().population(), stage.nsga2().population(),
                   stage.nsga3().population()});
}

// A small budget is all the surrogate's. Of a larger one it takes the start, where models gain
// most.
void PutSurrogateFirst(const Setting& setting, const Traits& traits, v1::Auto& plan) {
  const int64_t budget = setting.stop.has_evaluations() || !setting.stop.has_generations()
                             ? traits.budget
                             : setting.Horizon();
  const bool alone = budget <= kSmallBudget;
  // Each objective takes a model of its own.
  if (traits.has_permutation || traits.objectives > 8 || traits.genes > (alone ? 100 : 30)) return;
  v1::Algorithm first = plan.stages(0);
  // For the size that it would have had.
  if (first.has_de() && !first.de().has_population())
    first.mutable_de()->set_population(std::clamp(5 * traits.genes, 20, 100));
  v1::Surrogate& surrogate = *plan.add_stages()->mutable_surrogate();
  std::rotate(plan.mutable_stages()->pointer_begin(), plan.mutable_stages()->pointer_end() - 1,
              plan.mutable_stages()->pointer_end());
  if (traits.parallelism > 0) surrogate.set_parallelism(traits.parallelism);
  surrogate.set_generation(FirstBatchOf(first));
  // Limits often cut the space into pieces, and a model finishes one in a few hundred evaluations.
  const bool tries_pieces = traits.constraints > 0 && traits.objectives == 1 && !traits.noisy &&
                            setting.stop.has_evaluations();
  const int64_t usual =
      OutgrowsSurrogate(setting, traits, *plan.stages().rbegin()) ? 100 : 60 + 12 * traits.genes;
  const int64_t share =
      std::min<int64_t>(tries_pieces ? std::clamp(budget / 10, usual, 2 * usual) : usual, 300);
  surrogate.set_evaluations(alone ? budget : share);
  if (!alone && !plan.handover().has_after()) plan.mutable_handover()->set_after(0);
  if (tries_pieces && !alone && !plan.handover().has_restart_until())
    plan.mutable_handover()->set_restart_until(std::min(budget / 10, 11 * share / 2));
}

}  // namespace

void ChooseStages(const Setting& setting, v1::Auto& options) {
  const Traits traits(setting, options);
  AddPopulationMethods(setting, traits, options);
  options.mutable_handover();
  PutSurrogateFirst(setting, traits, options);
}

}  // namespace genepool
