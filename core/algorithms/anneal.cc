// Simulated annealing in a few chains. Each tries several moves at once and takes one at most.

#include "core/algorithms/anneal.h"

#include <cmath>
#include <limits>

#include "core/algorithms/method.h"
#include "core/limits.h"
#include "core/operators/neighbourhood.h"

namespace genepool {
namespace {

constexpr int kMovesOfAChain = 12;  // In a batch. With more, many good ones would be passed over.
constexpr double kCooling = 50;     // How far the share of uphill moves falls in a cycle.
constexpr double kCullsOfAChain = 10;

class Annealing : public Algorithm {
 public:
  static void Resolve(const Setting& setting, v1::Anneal& options) {
    setting.RefuseSeveralObjectives();
    if (!options.has_evaluations()) {
      if (setting.stop.has_generations() && !options.has_population())
        options.set_population(AnnealPopulation(setting.Horizon()));
      options.set_evaluations(setting.Horizon(options.population()));
    }
    setting.checks.Between("evaluations", static_cast<double>(options.evaluations()), 1,
                           limits::kScheduledEvaluations);
    if (!options.has_population()) options.set_population(AnnealPopulation(options.evaluations()));
    setting.CheckPopulation("population", options.population(), 1);
  }

  Annealing(const Problem& problem, const v1::Anneal& options)
      : problem_(problem),
        size_(options.population()),
        cycle_(options.evaluations()),
        chain_count_(std::max(1, size_ / kMovesOfAChain)),
        neighbourhood_(problem.space),
        chains_(EmptyPopulation(problem)) {}

  void Propose(Random& random, Batch& batch) override {
    moves_.clear();
    if (chains_.size() == 0) {
      // Enough that a first generation which fails whole means a broken evaluator.
      const auto least = static_cast<int>(std::clamp<int64_t>(cycle_ / 50, 16, 100));
      return ProposeInitial(problem_, (least + size_ - 1) / size_ * size_, random, batch);
    }
    batch.Start(size_);
    for (int row = 0; row < size_; ++row) {
      batch.genes.SetRow(row, chains_.genes[row % chain_count_]);
      moves_.push_back(neighbourhood_.Apply(random, batch.genes[row]));
      if (chains_.scores[row % chain_count_].failed())
        problem_.region.Draw(random, batch.genes[row]);
    }
    batch.repeats = Repeats::kNudge;
  }

  Progress Accept(Random& random, const Batch& batch) override {
    // It may have begun late, and still has to be cold when the budget ends.
    cooled_ = batch.spent % cycle_ < batch.fresh;
    if (chains_.size() == 0) {
      AcceptInitial(batch, chain_count_, chains_);
      return Progress::kGenerationEnded;
    }
    Regulate(batch);
    for (int chain = 0; chain < chain_count_; ++chain) Advance(chain, random, batch);
    if (random.Chance(kCullsOfAChain * chain_count_ * size_ / static_cast<double>(cycle_))) {
      const auto worst =
          std::max_element(chains_.scores.begin(), chains_.scores.end()) - chains_.scores.begin();
      if (const int best = chains_.Best(); best != worst)
        chains_.Set(static_cast<int>(worst), chains_, best);
    }
    return Progress::kGenerationEnded;
  }

  const Population& population() const override { return chains_; }
  Outlook outlook() const override { return cooled_ ? Outlook::kConverged : Outlook::kSearching; }

  void Persist(Checkpoint& checkpoint) override {
    PersistPopulation("population", chain_count_, chains_, checkpoint);
    checkpoint.Field("cooled", cooled_);
    checkpoint.Field("temperature", temperature_);
    neighbourhood_.Persist(checkpoint);
  }

 private:
  // Of the cost: infinite where the violation or an infinite cost decides, and 0 for rounding.
  double Rise(const Batch& batch, int row) const {
    const Score& from = chains_.scores[row % chain_count_];
    const Score& to = batch.scores[row];
    if (to == from) return 0;
    const double rise = to.cost - from.cost;
    if (to.violation != from.violation || !std::isfinite(rise))
      return to < from ? -HUGE_VAL : HUGE_VAL;
    return std::abs(rise) > 1e-12 * std::abs(from.cost) ? rise : 0;
  }

  double ChanceOf(double rise) const { return rise <= 0 ? 1 : std::exp(-rise / temperature_); }

  // A search with many evaluations for each possible move can afford to start hot.
  double WantedUphillShare(int64_t spent) const {
    const auto cycle = static_cast<double>(cycle_);
    const double first =
        std::clamp(0.02 * std::sqrt(cycle) / std::max(1, problem_.space.genes()), 0.003, 0.3);
    return first * std::pow(kCooling, -static_cast<double>(spent % cycle_) / cycle);
  }

  // The temperature follows the share of uphill moves that pass, so no unit of the cost matters.
  void Regulate(const Batch& batch) {
    const double wanted = WantedUphillShare(batch.spent);
    double passing = 0;
    for (int row = 0; row < batch.size(); ++row) {
      const double rise = Rise(batch, row);
      const bool measured = rise != 0 && std::isfinite(rise);
      if (measured && !(temperature_ > 0)) temperature_ = std::abs(rise) * wanted;
      if (measured && rise > 0) passing += ChanceOf(rise) / batch.size();
      if (row >= std::ssize(moves_)) continue;
      const double distance = measured   ? std::min(std::abs(rise) / temperature_, 1e3)
                              : rise < 0 ? 1
                                         : 0;
      neighbourhood_.Credit(moves_[row], distance * ChanceOf(rise));
    }
    if (!(temperature_ > 0)) return;
    const double pace = std::clamp(100.0 * size_ / static_cast<double>(cycle_), 0.01, 0.2);
    temperature_ = std::min(temperature_ * std::exp(pace * std::max(1 - passing / wanted, -3.0)),
                            std::numeric_limits<double>::max());
  }

  // To the best of its moves that pass; along a plateau only if none does.
  void Advance(int chain, Random& random, const Batch& batch) {
    int chosen = -1;
    int level = -1;
    for (int row = chain; row < batch.size(); row += chain_count_) {
      const double rise = Rise(batch, row);
      if (rise == 0) {
        level = row;
      } else if (random.Chance(ChanceOf(rise)) &&
                 (chosen < 0 || batch.scores[row] < batch.scores[chosen])) {
        chosen = row;
      }
    }
    if (chosen >= 0) neighbourhood_.NoteVisit(batch.genes[chosen]);
    if (chosen >= 0 || level >= 0) chains_.Set(chain, batch, chosen >= 0 ? chosen : level);
  }

  const Problem& problem_;
  const int size_;
  const int64_t cycle_;
  const int chain_count_;
  Neighbourhood neighbourhood_;
  Population chains_;
  bool cooled_ = false;     // A cycle has just ended.
  double temperature_ = 0;  // 0 until two costs have differed.

  std::vector<Neighbourhood::Move> moves_;  // Of the open batch.
};

}  // namespace

int AnnealPopulation(int64_t evaluations) {
  return static_cast<int>(
      std::clamp<int64_t>(evaluations / 2000 / kMovesOfAChain * kMovesOfAChain, 8, 96));
}

Method AnnealMethod() { return MethodOf<Annealing, v1::Anneal>(); }

}  // namespace genepool
