// The artificial bee colony (Karaboga, 2005).

#include <numeric>

#include "core/algorithms/method.h"
#include "core/operators/selection.h"
#include "core/operators/survival.h"
#include "core/operators/swarm.h"

namespace genepool {
namespace {

class BeeColony : public Algorithm {
 public:
  static void Resolve(const Setting& setting, v1::Abc& options) {
    setting.RefuseSeveralObjectives();
    setting.RefusePermutations();
    if (!options.has_population()) options.set_population(25);
    setting.CheckPopulation("population", options.population(), 2);
    if (!setting.checks.ok()) return;
    if (!options.has_limit())
      options.set_limit(options.population() * setting.problem.space.genes());
    setting.checks.AtLeast("limit", options.limit(), 0);
  }

  BeeColony(const Problem& problem, const v1::Abc& options)
      : problem_(problem),
        size_(options.population()),
        limit_(options.limit()),
        sources_(EmptyPopulation(problem)),
        failures_(size_),
        visited_(size_),
        fitness_(size_) {}

  void Propose(Random& random, Batch& batch) override {
    if (sources_.size() == 0) return ProposeInitial(problem_, size_, random, batch);
    if (phase_ == kScout) {
      batch.Start(1);
      return problem_.region.Draw(random, batch.genes[0]);
    }
    ChooseSources(random);
    batch.Start(size_);
    for (int bee = 0; bee < size_; ++bee) {
      const int source = visited_[bee];
      const int partner = random.BelowExcept(size_, source);
      const int gene = random.Below(problem_.space.genes());
      BeeMove(sources_.genes[source], sources_.genes[partner], gene, random.Uniform(-1, 1),
              batch.genes[bee]);
      problem_.space.Clamp(batch.genes[bee]);
      batch.InheritIfUnchanged(bee, sources_, source);
    }
  }

  Progress Accept(Random& /*random*/, const Batch& batch) override {
    if (sources_.size() == 0) {
      AcceptInitial(batch, size_, sources_);
    } else if (phase_ == kScout) {
      const int given_up = MostFailed();
      sources_.Set(given_up, batch, 0);
      failures_[given_up] = 0;
      phase_ = kEmployed;
    } else {
      for (int bee = 0; bee < size_; ++bee) {
        const int source = visited_[bee];
        failures_[source] = KeepBetter(batch, bee, sources_, source) ? 0 : failures_[source] + 1;
      }
      const Phase after_onlookers = failures_[MostFailed()] > limit_ ? kScout : kEmployed;
      phase_ = phase_ == kEmployed ? kOnlooker : after_onlookers;
    }
    return phase_ == kEmployed ? Progress::kGenerationEnded : Progress::kWithinGeneration;
  }

  const Population& population() const override { return sources_; }

  void Persist(Checkpoint& checkpoint) override {
    PersistPopulation("sources", size_, sources_, checkpoint);
    checkpoint.Array("failures", std::span(failures_));
    checkpoint.Counter("phase", phase_, kScout);
  }

 private:
  enum Phase : int8_t { kEmployed, kOnlooker, kScout };

  // Onlookers go by rank, which unlike 1 / (1 + f) is the same in any units and with constraints.
  void ChooseSources(Random& random) {
    if (phase_ == kEmployed) return std::iota(visited_.begin(), visited_.end(), 0);
    RankWeights(sources_.scores, 1, size_, ranking_, fitness_);
    wheel_.SetWeights(fitness_);
    for (int& source : visited_) source = wheel_.Spin(random.Uniform());
  }

  int MostFailed() const {
    return static_cast<int>(std::ranges::max_element(failures_) - failures_.begin());
  }

  const Problem& problem_;
  int size_;
  uint64_t limit_;
  Population sources_;
  std::vector<uint64_t> failures_;
  Phase phase_ = kEmployed;
  std::vector<int> visited_;  // The source of each bee of the batch.
  std::vector<double> fitness_;
  std::vector<int> ranking_;
  Wheel wheel_;
};

}  // namespace

Method AbcMethod() { return MethodOf<BeeColony, v1::Abc>(); }

}  // namespace genepool
