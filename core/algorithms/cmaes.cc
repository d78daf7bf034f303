// CMA-ES with restarts. core/cma has its parts, with their sources.

#include <cmath>
#include <optional>

#include "core/algorithms/method.h"
#include "core/algorithms/steady.h"
#include "core/cma/distribution.h"
#include "core/cma/margin.h"
#include "core/cma/planner.h"
#include "core/cma/quadratic_model.h"
#include "core/cma/restarts.h"
#include "core/cma/unit_box.h"
#include "core/limits.h"
#include "core/operators/survival.h"

namespace genepool {
namespace {

void ResolveRestarts(const Setting& setting, v1::Cmaes& options) {
  const Checks& checks = setting.checks;
  const bool adaptive = options.restarts() == v1::Cmaes::RESTARTS_ADAPTIVE;
  if (!adaptive && options.restarts() != v1::Cmaes::RESTARTS_SAME) {
    if (!options.has_growth()) options.set_growth(2);
    checks.Between("growth", options.growth(), 1, 10);
  } else if (options.has_growth()) {
    checks.Fail("growth", "is for the restarts ipop and bipop");
  }
  if (!adaptive) {
    if (options.has_evaluations()) checks.Fail("evaluations", "is for restarts: adaptive");
    return;
  }
  if (setting.problem.asynchronous) checks.Fail("restarts", "adaptive is for lockstep; use ipop");
  if (!options.model()) checks.Fail("restarts", "adaptive needs model: true, and 50 genes at most");
  if (!options.has_evaluations())
    options.set_evaluations(setting.ExpectsWholeBudget() ? setting.Horizon() : 0);
  checks.Between("evaluations", static_cast<double>(options.evaluations()), 0,
                 limits::kScheduledEvaluations);
}

class CovarianceAdaptation : public Algorithm {
 public:
  static void Resolve(const Setting& setting, v1::Cmaes& options) {
    setting.RefuseSeveralObjectives();
    setting.RefusePermutations();
    const int genes = std::max(1, setting.problem.space.genes());
    v1::Cmaes defaults;
    defaults.set_population(4 + static_cast<int>(3 * std::log(genes)));
    defaults.set_sigma(0.25);
    defaults.set_restarts(v1::Cmaes::RESTARTS_IPOP);
    defaults.set_active(true);
    defaults.set_diagonal(genes > 100);
    FillDefaults(defaults, options);
    const Checks& checks = setting.checks;
    setting.CheckPopulation("population", options.population(), 4);
    checks.Positive("sigma", options.sigma());
    checks.Probability("sigma", options.sigma());
    if (!options.has_margin()) options.set_margin(1.0 / genes / std::max(4, options.population()));
    checks.Between("margin", options.margin(), 0, 0.4);
    ResolveRestarts(setting, options);
    if (!options.diagonal() && genes > 2000)
      checks.Fail("diagonal", "must be true above 2,000 genes");
    setting.RefuseIfAsynchronous(options.model(), "model", "leave it out");
    if (options.model() && (genes > 50 || options.diagonal())) {
      checks.Fail("model", "is for up to 50 genes, and cannot go with diagonal");
    }
  }

  static std::unique_ptr<Algorithm> MakeAsynchronous(const Problem& problem,
                                                     const v1::Cmaes& options);

  CovarianceAdaptation(const Problem& problem, const v1::Cmaes& options)
      : problem_(problem),
        options_(options),
        most_population_(std::max<int64_t>(
            options.population(),
            std::min<int64_t>(int64_t{512} * options.population(), MostMembers(problem)))),
        distribution_(Shape()),
        monitor_(problem.space.genes()),
        schedule_(options_, most_population_),
        population_(EmptyPopulation(problem)),
        points_(0, problem.space.genes()) {
    if (options.model()) model_.emplace(problem.space.genes());
    if (options.restarts() == v1::Cmaes::RESTARTS_ADAPTIVE)
      planner_.emplace(options_, Shape(), most_population_);
  }

  void Propose(Random& random, Batch& batch) override {
    foreign_.clear();
    if (!running_) return ProposeInitial(problem_, NextRun().population, random, batch);
    if (!model_) {
      distribution_.Sample(random, points_);
    } else if (model_->Propose(distribution_, random, points_)) {
      foreign_.push_back(distribution_.population() - 1);
    }
    batch.Start(distribution_.population());
    for (int row = 0; row < batch.size(); ++row) {
      PointToGenes(problem_.space, points_[row], batch.genes[row]);
    }
  }

  // Smaller fits take milliseconds, which is not worth moving release 1's sessions to format 2 for.
  bool proposes_slowly() const override {
    return model_ && running_ && problem_.space.genes() > 30;
  }

  Progress Accept(Random& random, const Batch& batch) override {
    population_ = static_cast<const Population&>(batch);
    RankBest(batch.scores, batch.size(), ranking_);
    schedule_.Count(batch.size());
    const bool was_running = running_;
    was_running ? Learn(batch) : StartRun(batch);
    if (model_) model_->Accept(points_, batch.scores);
    if (was_running) ChooseRun(random, batch);
    return Progress::kGenerationEnded;
  }

  const Population& population() const override { return population_; }

  // With a run of its own still to grow, it knows better what to do next than a successor would.
  Outlook outlook() const override {
    const bool idle = !running_ && options_.restarts() == v1::Cmaes::RESTARTS_SAME;
    return idle ? Outlook::kConverged : Outlook::kSearching;
  }

  void Persist(Checkpoint& checkpoint) override {
    population_.Persist("population", checkpoint);
    checkpoint.Field("running", running_);
    distribution_.Persist("cma", most_population_, checkpoint);
    monitor_.Persist(checkpoint);
    schedule_.Persist(checkpoint);
    if (model_) model_->Persist(checkpoint);
    if (planner_) planner_->Persist(checkpoint);
    checkpoint.Require(!running_ ||
                       (planner_ ? distribution_.population() > 0
                                 : distribution_.population() == NextRun().population));
  }

  bool running() const { return running_; }
  RestartSchedule& schedule() { return schedule_; }

 private:
  RestartSchedule::Run NextRun() const { return planner_ ? planner_->run() : schedule_.run(); }
  Distribution::Shape Shape() const {
    return {problem_.space.genes(), options_.diagonal(), options_.active(), problem_.asynchronous};
  }

  void ChooseRun(Random& random, const Batch& batch) {
    const bool hasty = planner_ && planner_->IsHasty();
    const bool ended = monitor_.Record(batch.scores, ranking_, hasty) || distribution_.Degenerate();
    if (!planner_) {
      running_ = !ended && !schedule_.OverBudget();
      if (!running_) schedule_.NextRun(random);
      return;
    }
    using enum RestartPlanner::Next;
    const RestartPlanner::Next next = planner_->Advance(
        {batch.scores[ranking_[0]], points_[ranking_[0]], model_->agreement(), batch.spent, ended},
        distribution_);
    running_ = next != kQuickRun;
    if (next == kSameRun || next == kQuickRun) return;
    next == kPausedRun ? monitor_.ResumeLeader() : monitor_.StartRun();
    model_->Clear();
  }

  // A run starts from a uniform sample: at the weighted mean of its better half, or at its best if
  // that is a start point, or if the steps are so short that the place matters more than the trend.
  void StartRun(const Batch& batch) {
    const auto [population, sigma] = NextRun();
    std::vector<double> mean(problem_.space.genes(), 0.5);
    points_.Resize(batch.size());
    for (int row = 0; row < batch.size(); ++row) {
      GenesToPoint(problem_.space, batch.genes[row], mean, points_[row]);
    }
    distribution_.Start(points_[ranking_[0]], sigma, population);
    const bool best_is_start = problem_.asynchronous
                                   ? batch.ids[ranking_[0]] <= problem_.starts.rows()
                                   : ranking_[0] < batch.starts;
    if (!best_is_start && sigma >= 0.1) {
      std::ranges::fill(distribution_.mean(), 0);
      for (int rank = 0; rank < population / 2; ++rank) {
        for (size_t i = 0; i < mean.size(); ++i) {
          distribution_.mean()[i] += distribution_.weights()[rank] * points_[ranking_[rank]][i];
        }
      }
    }
    KeepMargin(problem_.space, options_.margin(), distribution_);
    monitor_.StartRun();
    if (model_) model_->Clear();
    running_ = true;
  }

  void Learn(const Batch& batch) {
    points_.Resize(batch.size());
    for (const int row : batch.replaced) {
      GenesToPoint(problem_.space, batch.genes[row], distribution_.mean(), points_[row]);
      if (!problem_.asynchronous) foreign_.push_back(row);
    }
    distribution_.Update(points_, ranking_, foreign_);
    if (distribution_.Degenerate()) return;
    // The margin shrinks as the population grows, so that as many candidates leave the level.
    const double dilution = static_cast<double>(options_.population()) / distribution_.population();
    KeepMargin(problem_.space, options_.margin() * dilution, distribution_);
  }

  const Problem& problem_;
  v1::Cmaes options_;
  int most_population_;
  Distribution distribution_;
  RunMonitor monitor_;
  RestartSchedule schedule_;
  std::optional<RestartPlanner> planner_;  // In place of the schedule.
  std::optional<QuadraticModel> model_;
  Population population_;
  bool running_ = false;

  Matrix points_;
  std::vector<int> ranking_;
  std::vector<int> foreign_;
};

// The distribution learns from each population of results. Many were drawn before its last update,
// so all are shortened like injected points (Hansen, 2011).
class SteadyCmaes : public PointByPoint {
 public:
  SteadyCmaes(const Problem& problem, const v1::Cmaes& options)
      : PointByPoint(problem, std::make_unique<CovarianceAdaptation>(problem, options),
                     options.population(), options.population()),
        grows_(options.restarts() != v1::Cmaes::RESTARTS_SAME) {}

  void Propose(Random& random, Batch& point) override {
    if (first_id_ == kNoneYet) first_id_ = point.next_id;
    ++out_;
    // Results that are several updates old would mislead it.
    if (!cmaes().running()) cmaes().schedule().RaisePopulation(out_);
    PointByPoint::Propose(random, point);
  }

  Outlook outlook() const override {
    return grows_ || first_id_ == 0 ? Outlook::kSearching : Outlook::kConverged;
  }

 private:
  static constexpr int64_t kNoneYet = int64_t{1} << 62;

  CovarianceAdaptation& cmaes() const { return static_cast<CovarianceAdaptation&>(method()); }
  int Awaited() const override { return cmaes().schedule().run().population; }

  void Absorb(Random& random, const Batch& point) override {
    out_ = std::max<int64_t>(0, out_ - 1);
    // A late result of the former run would draw this one to the same place.
    if (point.ids[0] < first_id_) return;
    const bool was_running = cmaes().running();
    PointByPoint::Absorb(random, point);
    if (was_running && !cmaes().running()) first_id_ = kNoneYet;
  }

  void PersistState(Checkpoint& checkpoint) override {
    PointByPoint::PersistState(checkpoint);
    checkpoint.Counter("out", out_);
    checkpoint.Counter("first_id", first_id_);
  }

  bool grows_;
  int64_t out_ = 0;       // Points proposed, less results.
  int64_t first_id_ = 0;  // Of this run, unless it is the first.
};

std::unique_ptr<Algorithm> CovarianceAdaptation::MakeAsynchronous(const Problem& problem,
                                                                  const v1::Cmaes& options) {
  return std::make_unique<SteadyCmaes>(problem, options);
}

}  // namespace

Method CmaesMethod() { return AsynchronousMethodOf<CovarianceAdaptation, v1::Cmaes>(); }

}  // namespace genepool
