#include "core/algorithms/method.h"
#include "core/algorithms/steady.h"

namespace genepool {
namespace {

class RandomSearch : public Algorithm {
 public:
  static void Resolve(const Setting& setting, v1::RandomSearch& options) {
    if (!options.has_population()) options.set_population(100);
    setting.CheckPopulation("population", options.population(), 1);
  }

  static std::unique_ptr<Algorithm> MakeAsynchronous(const Problem& problem,
                                                     const v1::RandomSearch& options) {
    return MakePointByPoint<RandomSearch>(problem, options, options.population());
  }

  RandomSearch(const Problem& problem, const v1::RandomSearch& options)
      : problem_(problem), size_(options.population()), population_(EmptyPopulation(problem)) {}

  void Propose(Random& random, Batch& batch) override {
    if (population_.size() == 0) {
      ProposeInitial(problem_, size_, random, batch);
    } else {
      batch.Start(size_);
      for (int row = 0; row < size_; ++row) problem_.region.Draw(random, batch.genes[row]);
    }
    batch.repeats = Repeats::kRedraw;
  }

  Progress Accept(Random& /*random*/, const Batch& batch) override {
    population_ = static_cast<const Population&>(batch);
    return Progress::kGenerationEnded;
  }

  bool starts_from_seeds() const override { return false; }
  const Population& population() const override { return population_; }

  void Persist(Checkpoint& checkpoint) override { population_.Persist("population", checkpoint); }

 private:
  const Problem& problem_;
  int size_;
  Population population_;
};

}  // namespace

Method RandomMethod() { return AsynchronousMethodOf<RandomSearch, v1::RandomSearch>(); }

}  // namespace genepool
