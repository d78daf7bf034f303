// Fits models to the history and evolves candidates on them. core/surrogate has its parts.

#include "core/algorithms/surrogate.h"

#include <cmath>

#include "core/limits.h"
#include "core/surrogate/design.h"
#include "core/surrogate/inner_search.h"
#include "core/surrogate/trust_region.h"

namespace genepool {
namespace {

// Points that are out cost a model as much as results do. Beyond these, proposals are rough.
constexpr int kMostBelieved = 96;
constexpr int kMostFailuresInModel = 60;
// A fit takes the cube of this in time.
constexpr int kMostLocalPoints = 110;
// A region this small has found its basin.
constexpr double kSettledRadius = 0.05;
constexpr double kMetricRate = 0.12;
// Multiplies uncertainty under noise. Plain expected improvement keeps measuring beside the best
// point, but it is points further out that tell a model where its optimum is.
constexpr double kNoisyDoubt = 2;
// The plan where the stop rules make none.
constexpr int64_t kUnplanned = 300;

// The first `most` / 2 rows, and an even share of the others.
std::vector<int> Thinned(std::vector<int> rows, size_t most) {
  if (rows.size() <= most) return rows;
  const size_t best = most / 2;
  for (size_t i = best; i < most; ++i)
    rows[i] = rows[best + (i - best) * (rows.size() - best) / (most - best)];
  rows.resize(most);
  return rows;
}

class SurrogateSearch : public Algorithm {
 public:
  static void Resolve(const Setting& setting, v1::Surrogate& options) {
    setting.RefusePermutations();
    setting.RefuseIfAsynchronous(options.has_parallelism(), "parallelism",
                                 "leave it out: any number of workers is kept busy");
    const Checks& checks = setting.checks;
    if (setting.problem.space.genes() > kMostSurrogateGenes)
      checks.Fail("", "is for up to 1,000 genes; use cmaes or auto");
    if (!setting.problem.asynchronous) {
      if (!options.has_parallelism()) options.set_parallelism(DefaultParallelism(setting.stop, 8));
      checks.Between("parallelism", options.parallelism(), 1, limits::kParallelism);
      setting.CheckPopulation("parallelism", options.parallelism(), 1);
    }
    if (!options.has_generation()) options.set_generation(std::max(8, options.parallelism()));
    setting.CheckPopulation("generation", options.generation(), 1);
    if (!options.has_evaluations()) {
      const bool planned = setting.stop.has_evaluations() || setting.stop.has_generations();
      options.set_evaluations(planned ? setting.Horizon(options.generation()) : kUnplanned);
    }
    checks.Between("evaluations", static_cast<double>(options.evaluations()), 1,
                   limits::kScheduledEvaluations);
  }

  static std::unique_ptr<Algorithm> MakeAsynchronous(const Problem& problem,
                                                     const v1::Surrogate& options) {
    return std::make_unique<SurrogateSearch>(problem, options);
  }

  SurrogateSearch(const Problem& problem, const v1::Surrogate& options, bool polishing = false)
      : problem_(problem),
        options_(options),
        polishing_(polishing),
        space_(problem),
        region_(space_),
        population_(EmptyPopulation(problem)),
        ready_(0, problem.space.genes()),
        local_{Landscape::NewMemory(problem)},
        global_{Landscape::NewMemory(problem)} {}

  void Propose(Random& random, Batch& batch) override {
    int count = batch.parallelism > 0 ? batch.parallelism : std::max(1, options_.parallelism());
    if (first_count_ < 0) {
      first_count_ = batch.history->count();
      design_seed_ = random.Bits();
      // It goes on with its plan, and its generation.
      if (batch.resumed) {
        generation_start_ = std::max<int64_t>(0, first_count_ - *batch.resumed);
        first_count_ = std::min(first_count_, batch.history->unpaid());
      }
    }
    if (problem_.asynchronous &&
        batch.history->pending().rows() >= std::min(kMostBelieved, batch.history->capacity()))
      return ProposeOneOfMany(random, batch);
    ready_.Resize(0);
    // Start points take the first rows, and known results come before any new point.
    const int known =
        batch.history->count() == 0 ? static_cast<int>(problem_.start_results.rows()) : 0;
    if (batch.starts > 0)
      count = known == batch.starts ? known : std::max(batch.starts, known + count);
    ProposeExtras(random, problem_.asynchronous ? 1 : count, batch);
  }

  void ProposeExtras(Random& random, int count, Batch& batch) override {
    unpaid_ = batch.history->unpaid();
    batch.Start(count);
    batch.repeats = Repeats::kNudge;
    Round round(*this, batch);
    std::vector<double> point(space_.size());
    for (int row = 0; row < count; ++row) {
      round.Propose(random, point);
      space_.ToGenes(point, batch.genes[row]);
    }
    batch.favourites = round.favourites();
  }

  bool Recommend(Random& random, Batch& batch) override {
    if (!has_model_ || problem_.criteria.objectives() > 1) return false;
    Round round(*this, batch);
    std::vector<double> point(space_.size());
    batch.Start(round.FindOptimum(random, point) ? 1 : 0);
    if (batch.size() > 0) space_.ToGenes(point, batch.genes[0]);
    batch.favourites = round.favourites();
    return true;
  }

  Progress Accept(Random& /*random*/, const Batch& batch) override {
    const History& history = *batch.history;
    population_.Gather(history.known(), history.Best(options_.generation()));
    count_ = history.count();
    unpaid_ = history.unpaid();
    has_model_ = history.known().size() >= kLeastForModel && !population_.scores[0].failed();
    if (count_ - std::max(first_count_, generation_start_) < options_.generation())
      return Progress::kWithinGeneration;
    generation_start_ = count_;
    return Progress::kGenerationEnded;
  }

  const Population& population() const override { return population_; }
  int generation_size() const override { return options_.generation(); }
  bool proposes_slowly() const override { return has_model_ || polishing_; }
  bool persists_open_batch() const override { return true; }
  bool resizable() const override { return true; }
  bool reads_history() const override { return true; }

  Outlook outlook() const override {
    const bool done =
        Spent(count_) >= options_.evaluations() || (polishing_ && region_.basins_done() > 0);
    return done ? Outlook::kConverged : Outlook::kSearching;
  }

  void Persist(Checkpoint& checkpoint) override {
    const std::string name = polishing_ ? "polisher" : "surrogate";
    checkpoint.Field(name + ".first_count", first_count_);
    checkpoint.Counter(name + ".count", count_);
    checkpoint.Counter(name + ".generation_start", generation_start_);
    checkpoint.Counter(name + ".region_count", region_count_);
    checkpoint.Field(name + ".design_seed", design_seed_);
    checkpoint.Field(name + ".has_model", has_model_);
    checkpoint.Field(name + ".global_credit", global_credit_);
    checkpoint.Require(first_count_ >= -1 && first_count_ < int64_t{1} << 62);
    population_.Persist(name + ".population", checkpoint);
    checkpoint.Field(name + ".ready", ready_);
    checkpoint.Require(problem_.space.Holds(ready_));
    region_.Persist(name + ".region", checkpoint);
    local_.Persist(name + ".local", checkpoint);
    global_.Persist(name + ".global", checkpoint);
  }

 private:
  static constexpr int kLeastForModel = 3;

  // What the fits of one kind of frame pass on.
  struct Fits {
    void Persist(const std::string& name, Checkpoint& checkpoint) {
      checkpoint.Array(name + ".memory", memory.cells());
      checkpoint.Counter(name + ".count", count);
      checkpoint.Require(
          std::ranges::all_of(memory.cells(), [](double cell) { return std::abs(cell) < 1e15; }));
    }

    Matrix memory;
    int64_t count = 0;  // Of the history, at the last.
  };

  // The proposals that are made from the same results. Each kind of model is fitted once at most.
  class Round {
   public:
    Round(SurrogateSearch& search, const Batch& batch)
        : search_(search),
          space_(search.space_),
          region_(search.region_),
          history_(*batch.history),
          failure_run_(batch.failure_run),
          seen_(search.problem_, space_, history_, search.EqualitySlack(history_.count())),
          out_(history_.pending().rows(), space_.size()) {
      for (int64_t i = 0; i < out_.rows(); ++i) space_.FromGenes(history_.pending()[i], out_[i]);
      for (const Matrix* points : {&seen_.points(), &std::as_const(out_)}) {
        for (int64_t i = 0; !search.problem_.noisy && i < points->rows(); ++i)
          taken_.Add((*points)[i]);
      }
      has_region_ = search.UsesRegion(seen_);
      if (has_region_)
        region_.Update(seen_,
                       history_.count() - std::exchange(search.region_count_, history_.count()));
    }

    ~Round() {
      // Last, since the local frame refers to the metric.
      if (spread_.rows() > 0) region_.metric().Adapt(spread_, kMetricRate);
    }
    Round(const Round&) = delete;
    Round& operator=(const Round&) = delete;

    void Propose(Random& random, Row point) {
      const int64_t index = history_.count() + out_.rows();
      const int design = search_.DesignSize();
      const bool modelled = std::ssize(seen_.ranked()) >= kLeastForModel && index >= design;
      if (!modelled || failure_run_ >= 8 || !ProposeOnModel(random, point)) {
        if (search_.problem_.rules.required().empty()) {
          DesignPoint(space_, index < design ? search_.design_seed_ : random.Bits(), design, index,
                      point);
        } else {
          SpreadPoint(space_, seen_.points(), out_, random, point);
        }
        if (!search_.problem_.rules.empty()) space_.TryAdmit(random, point);
        const bool mostly_fails = seen_.unusable().size() > 1 + 2 * seen_.ranked().size();
        if (!seen_.ranked().empty() && (mostly_fails || failure_run_ >= 8)) Retreat(random, point);
      }
      if (!search_.problem_.noisy) taken_.Add(point);
      out_.AddRow(point);
    }

    bool FindOptimum(Random& random, Row point) {
      if (std::ssize(seen_.ranked()) < kLeastForModel) return false;
      Landscape& landscape = Global().landscape;
      // It would lie right at a limit, where a few measurements cannot show it to be feasible.
      if (search_.problem_.criteria.constraints() > 0) return false;
      landscape.set_doubt(1e-3);
      return SearchLandscape(landscape, {.taken = taken_}, random, point);
    }

    std::vector<int64_t> favourites() const {
      return global_ ? global_->landscape.favourites() : std::vector<int64_t>();
    }

   private:
    struct View {
      Landscape landscape;
      int64_t believed;  // Rows of `out_`.
      int64_t room = kMostBelieved;
    };

    void Retreat(Random& random, Row point) const {
      std::vector<double> genes(space_.size());
      space_.ToGenes(point, genes);
      RetreatTowards(search_.problem_.space, history_.known().genes[seen_.ranked().front()], random,
                     genes);
      space_.FromGenes(genes, point);
    }

    bool ProposeOnModel(Random& random, Row point) {
      const bool local =
          has_region_ && region_.centre() && search_.TakeLocalTurn(history_.count() + out_.rows());
      return (local && Search(Local(), random, point)) || Search(Global(), random, point);
    }

    bool Search(View& view, Random& random, Row point) {
      std::vector<double> features(space_.size());
      for (; view.believed < out_.rows() && view.room > 0; ++view.believed) {
        view.landscape.frame().ToFeatures(out_[view.believed], features);
        const auto is_far = [](double feature) { return std::abs(feature) > 1; };
        if (std::ranges::any_of(std::span(features).first(space_.ordered()), is_far)) continue;
        view.landscape.Believe(features);
        --view.room;
      }
      view.landscape.Aim(random);
      view.landscape.set_doubt(search_.problem_.noisy ? kNoisyDoubt : 1);
      const bool quick = view.room == 0 || out_.rows() > kMostBelieved;
      InnerOptions options{.taken = taken_, .quick = quick};
      // Local steps see to that place.
      if (!view.landscape.frame().local() && has_region_ && region_.centre() &&
          region_.radius() < kSettledRadius) {
        options.avoided = seen_.points()[*region_.centre()];
      }
      return SearchLandscape(view.landscape, options, random, point);
    }

    // Half as many again as a quadratic has terms.
    View& Local() {
      if (local_) return *local_;
      const int size = space_.size();
      const int count =
          std::min(kMostLocalPoints, std::max(6 * size, 3 * (size + 1) * (size + 2) / 4));
      Landscape::Rows rows{.usable = region_.Nearest(seen_, seen_.ranked(), count)};
      const Frame frame = region_.FrameOver(seen_, rows.usable);
      std::vector<double> features(size);
      for (const int row :
           region_.Nearest(seen_, seen_.unusable(), std::min(count, kMostFailuresInModel))) {
        frame.ToFeatures(seen_.points()[row], features);
        const auto is_near = [](double feature) { return std::abs(feature) < 1; };
        if (std::ranges::all_of(std::span(features).first(space_.ordered()), is_near))
          rows.unusable.push_back(row);
      }
      const bool learns = search_.local_.count != history_.count();
      local_.emplace(MakeView(frame, rows, search_.local_));
      if (learns && region_.metric().size() > 1) spread_ = local_->landscape.GradientSpread();
      return *local_;
    }

    View& Global() {
      if (global_) return *global_;
      std::vector<int> failures(seen_.unusable().rbegin(), seen_.unusable().rend());
      const Landscape::Rows rows{Thinned(seen_.distinct(), has_region_ ? 120 : 160),
                                 Thinned(std::move(failures), kMostFailuresInModel)};
      return global_.emplace(MakeView(Frame(space_), rows, search_.global_));
    }

    View MakeView(const Frame& frame, const Landscape::Rows& rows, Fits& fits) const {
      const bool learn = std::exchange(fits.count, history_.count()) != history_.count();
      return {Landscape(seen_, frame, rows, learn, fits.memory),
              std::max<int64_t>(0, out_.rows() - kMostBelieved)};
    }

    SurrogateSearch& search_;
    const UnitSpace& space_;
    TrustRegion& region_;
    const History& history_;
    const int64_t failure_run_;
    const Observations seen_;
    Matrix out_;  // The points without a result, with those of this round.
    PointSet taken_;
    bool has_region_ = false;
    std::optional<View> local_;
    std::optional<View> global_;
    Matrix spread_;
  };

  // The evaluations since it began, when the history has `count`.
  int64_t Spent(int64_t count) const {
    return std::max<int64_t>(0, count - (first_count_ > 0 ? first_count_ : unpaid_));
  }

  // A step along an equality leaves it by about the square of its length.
  double EqualitySlack(int64_t count) const {
    const double left = std::max(0.0, 1 - 1.5 * static_cast<double>(Spent(count)) /
                                              static_cast<double>(options_.evaluations()));
    return 0.3 * std::pow(region_count_ > 0 ? region_.radius() : 0.2 * left, 2);
  }

  // With so many points out proposals are rough anyway, and are made many to a fit.
  void ProposeOneOfMany(Random& random, Batch& point) {
    if (ready_.rows() == 0) {
      ProposeExtras(random, kMostBelieved / 2, point);
      ready_ = point.genes;
    }
    point.Start(1);
    point.repeats = Repeats::kNudge;
    point.genes.SetRow(0, ready_[ready_.rows() - 1]);
    ready_.Resize(ready_.rows() - 1);
  }

  // A model pays almost at once, but each choice should be tried early.
  int DesignSize() const {
    int64_t size = std::max(5, 3 * space_.size() / 2 + 2);
    for (int column = space_.numbers(); column < space_.size(); ++column)
      size = std::max(size, space_.levels(column));
    return static_cast<int>(
        std::min({size, std::max<int64_t>(5, options_.evaluations() / 4), int64_t{100}}));
  }

  // One global model cannot give the last digits. A start point's neighbourhood is worth it at
  // once.
  bool UsesRegion(const Observations& seen) const {
    if (problem_.noisy || problem_.criteria.objectives() > 1 || space_.ordered() == 0) return false;
    if (std::ssize(seen.ranked()) < kLeastForModel) return false;
    const History& history = seen.history();
    const bool start_leads = history.known().ids[seen.ranked().front()] <= problem_.starts.rows();
    const double enough =
        std::min<double>(3 * space_.size(), 0.4 * static_cast<double>(options_.evaluations()));
    return region_count_ > 0 || start_leads || static_cast<double>(history.count()) >= enough;
  }

  double StageOfPlan(int64_t index) const {
    return static_cast<double>(Spent(index) % options_.evaluations()) /
           static_cast<double>(options_.evaluations());
  }

  // Global steps come when local ones miss, but not in the last part of the plan.
  bool TakeLocalTurn(int64_t index) {
    if (polishing_ || StageOfPlan(index) >= 0.8) return true;
    const bool settled = region_.radius() < kSettledRadius;
    global_credit_ += settled ? 0.4 : region_.misses() < 1 ? 0.1 : 0.3;
    if (!(global_credit_ >= 1)) return true;
    global_credit_ -= 1;
    return false;
  }

  const Problem& problem_;
  const v1::Surrogate options_;
  const bool polishing_;
  const UnitSpace space_;
  TrustRegion region_;
  Population population_;
  Matrix ready_;  // Genes that are made, but not handed out yet.
  Fits local_;
  Fits global_;
  // Counts of the history: at its first proposal, now, when this generation began, and when the
  // region last looked.
  int64_t first_count_ = -1;
  int64_t count_ = 0;
  int64_t generation_start_ = 0;
  int64_t region_count_ = 0;
  int64_t unpaid_ = 0;  // Of the history that it was last shown.
  uint64_t design_seed_ = 0;
  bool has_model_ = false;
  double global_credit_ = 0;
};

}  // namespace

int DefaultParallelism(const v1::Stop& stop, int most) {
  return stop.has_evaluations()
             ? static_cast<int>(std::clamp<int64_t>(stop.evaluations() / 20, 1, most))
             : most;
}

std::unique_ptr<Algorithm> MakePolisher(const Problem& problem, v1::Surrogate options,
                                        int64_t evaluations) {
  options.set_evaluations(evaluations);
  return std::make_unique<SurrogateSearch>(problem, options, /*polishing=*/true);
}

Method SurrogateMethod() { return AsynchronousMethodOf<SurrogateSearch, v1::Surrogate>(); }

}  // namespace genepool
