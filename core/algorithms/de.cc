// Differential evolution (Storn and Price, 1997).

#include <array>

#include "core/algorithms/method.h"
#include "core/algorithms/steady.h"
#include "core/operators/differential.h"
#include "core/operators/epsilon.h"
#include "core/operators/survival.h"

namespace genepool {
namespace {

DeStrategy StrategyOf(const v1::De& options) {
  switch (options.strategy()) {
    case v1::De::STRATEGY_BEST_1:
      return DeStrategy::kBest1;
    case v1::De::STRATEGY_RAND_2:
      return DeStrategy::kRand2;
    case v1::De::STRATEGY_BEST_2:
      return DeStrategy::kBest2;
    case v1::De::STRATEGY_CURRENT_TO_BEST_1:
      return DeStrategy::kCurrentToBest1;
    default:
      return DeStrategy::kRand1;
  }
}

class DeTrials {
 public:
  DeTrials(const Space& space, const v1::De& options)
      : space_(space), options_(options), strategy_(StrategyOf(options)), r_(space.genes()) {}

  void Make(const Matrix& genes, int target, int best, Random& random, Row trial) {
    std::array<int, kMostDonors> storage{};
    const std::span donors = std::span(storage).first(DonorCount(strategy_));
    DrawDonors(static_cast<int>(genes.rows()), target, random, donors);
    DifferentialMutation(strategy_, genes, {target, best, donors}, options_.f(), trial);

    random.FillUniform(r_);
    const auto cross = options_.crossover() == v1::De::CROSSOVER_BINOMIAL ? BinomialCrossover
                                                                          : ExponentialCrossover;
    cross(genes[target], r_, random.Below(space_.genes()), options_.cr(), trial);
    space_.Clamp(trial);
  }

 private:
  const Space& space_;
  v1::De options_;
  DeStrategy strategy_;
  std::vector<double> r_;
};

// A trial meets whoever has its target's place when its result comes.
class SteadyDe : public Steady {
 public:
  SteadyDe(const Problem& problem, const v1::De& options)
      : Steady(options.population()),
        problem_(problem),
        maker_(problem.space, options),
        population_(EmptyPopulation(problem)),
        epsilon_(options.epsilon()) {}

  void Propose(Random& random, Batch& point) override {
    if (!IsFull(population_)) return ProposeInitial(problem_, 1, random, point);
    const int target = MemberOf(problem_, point.next_id);
    point.Start(1);
    maker_.Make(population_.genes, target, best_, random, point.genes[0]);
    point.InheritIfUnchanged(0, population_, target);
  }

  const Population& population() const override { return population_; }

 private:
  void Absorb(Random& /*random*/, const Batch& point) override {
    if (!IsFull(population_)) return population_.Add(point, 0);
    const int target = MemberOf(problem_, point.ids[0]);
    const Score trial = epsilon_.Relax(point.scores[0]);
    if (!(trial < epsilon_.Relax(population_.scores[target]))) return;
    if (trial < epsilon_.Relax(population_.scores[best_])) best_ = target;
    population_.Set(target, point, 0);
  }

  void EndGeneration() override {
    if (std::exchange(started_, true)) {
      epsilon_.Advance(population_.size());
      epsilon_.Tighten(population_.scores);
    } else {
      epsilon_.Start(population_.scores);
    }
    epsilon_.Relax(population_.scores, relaxed_);
    best_ = static_cast<int>(std::min_element(relaxed_.begin(), relaxed_.end()) - relaxed_.begin());
  }

  void PersistState(Checkpoint& checkpoint) override {
    PersistGrowing("population", population_, checkpoint);
    checkpoint.Counter("best", best_, generation_size() - 1);
    checkpoint.Field("started", started_);
    epsilon_.Persist(checkpoint);
  }

  const Problem& problem_;
  DeTrials maker_;
  Population population_;
  int best_ = 0;
  bool started_ = false;
  EpsilonLevel epsilon_;
  std::vector<Score> relaxed_;
};

class DifferentialEvolution : public Algorithm {
 public:
  static void Resolve(const Setting& setting, v1::De& options) {
    setting.RefuseSeveralObjectives();
    setting.RefusePermutations();
    v1::De defaults;
    defaults.set_population(std::clamp(5 * setting.problem.space.genes(), 20, 100));
    defaults.set_strategy(v1::De::STRATEGY_RAND_1);
    defaults.set_f(0.6);
    defaults.set_cr(0.9);
    defaults.set_crossover(v1::De::CROSSOVER_BINOMIAL);
    defaults.set_survival(v1::De::SURVIVAL_GREEDY);
    defaults.set_update(setting.problem.asynchronous ? v1::De::UPDATE_IMMEDIATE
                                                     : v1::De::UPDATE_DEFERRED);
    FillDefaults(defaults, options);
    setting.RefuseIfAsynchronous(options.update() == v1::De::UPDATE_DEFERRED, "update",
                                 "use immediate");
    setting.RefuseIfAsynchronous(options.survival() == v1::De::SURVIVAL_PLUS, "survival",
                                 "use greedy");
    setting.CheckPopulation("population", options.population(),
                            std::max(4, DonorCount(StrategyOf(options)) + 1));
    setting.checks.Between("f", options.f(), 0, 2);
    setting.checks.Probability("cr", options.cr());
    if (!options.has_epsilon()) return;
    ResolveEpsilon(setting.problem.criteria, setting.Horizon(options.population()),
                   setting.checks.In("epsilon"), *options.mutable_epsilon());
  }

  static std::unique_ptr<Algorithm> MakeAsynchronous(const Problem& problem,
                                                     const v1::De& options) {
    return std::make_unique<SteadyDe>(problem, options);
  }

  DifferentialEvolution(const Problem& problem, const v1::De& options)
      : problem_(problem),
        options_(options),
        maker_(problem.space, options),
        population_(EmptyPopulation(problem)),
        epsilon_(options.epsilon()) {}

  void Propose(Random& random, Batch& batch) override {
    if (population_.size() == 0) {
      return ProposeInitial(problem_, options_.population(), random, batch);
    }
    batch.Start(TrialsInBatch());
    epsilon_.Relax(population_.scores, members_);
    const int best =
        static_cast<int>(std::min_element(members_.begin(), members_.end()) - members_.begin());
    for (int row = 0; row < batch.size(); ++row) {
      maker_.Make(population_.genes, first_target_ + row, best, random, batch.genes[row]);
      batch.InheritIfUnchanged(row, population_, first_target_ + row);
    }
  }

  Progress Accept(Random& /*random*/, const Batch& batch) override {
    if (population_.size() == 0) {
      AcceptInitial(batch, options_.population(), population_);
      epsilon_.Start(population_.scores);
      return Progress::kGenerationEnded;
    }
    Select(batch);
    epsilon_.Advance(batch.size());
    // Plus survival turns to the cost only when more than a population is within the level.
    if (options_.survival() != v1::De::SURVIVAL_PLUS) epsilon_.Tighten(population_.scores);
    first_target_ = (first_target_ + batch.size()) % population_.size();
    return first_target_ == 0 ? Progress::kGenerationEnded : Progress::kWithinGeneration;
  }

  const Population& population() const override { return population_; }

  void Persist(Checkpoint& checkpoint) override {
    PersistPopulation("population", options_.population(), population_, checkpoint);
    checkpoint.Counter("first_target", first_target_, options_.population() - TrialsInBatch());
    epsilon_.Persist(checkpoint);
  }

 private:
  int TrialsInBatch() const {
    return options_.update() == v1::De::UPDATE_IMMEDIATE ? 1 : options_.population();
  }

  void Select(const Batch& batch) {
    epsilon_.Relax(batch.scores, trials_);
    if (options_.survival() == v1::De::SURVIVAL_PLUS) {
      return ApplyMoves(replacement_.Plus(members_, trials_), batch, population_);
    }
    for (int row = 0; row < batch.size(); ++row) {
      const int target = first_target_ + row;
      if (trials_[row] < members_[target]) population_.Set(target, batch, row);
    }
  }

  const Problem& problem_;
  v1::De options_;
  DeTrials maker_;
  Population population_;
  int first_target_ = 0;
  EpsilonLevel epsilon_;
  Replacement replacement_;
  // Relaxed scores.
  std::vector<Score> members_;
  std::vector<Score> trials_;
};

}  // namespace

Method DeMethod() { return AsynchronousMethodOf<DifferentialEvolution, v1::De>(); }

}  // namespace genepool
