// Runs stages in turn. auto_rules.cc chooses them.

#include "core/algorithms/auto_rules.h"
#include "core/algorithms/fresh_start.h"
#include "core/algorithms/handover.h"
#include "core/algorithms/registry.h"
#include "core/algorithms/surrogate.h"
#include "core/limits.h"
#include "core/search/history.h"
#include "core/space/moves.h"

namespace genepool {
namespace {

constexpr int kMostStages = 16;
constexpr int64_t kLeastPatience = 100;  // In generations.

void ResolveHandover(const Setting& setting, v1::Handover& options) {
  const bool planned = setting.stop.has_evaluations() || setting.stop.has_generations();
  if (!options.has_after()) options.set_after(300);
  if (!options.has_polish_by()) options.set_polish_by(planned ? setting.Horizon() : 1000);
  setting.checks.Between("after", static_cast<double>(options.after()), 0,
                         limits::kScheduledEvaluations);
  setting.checks.Between("polish_by", static_cast<double>(options.polish_by()), 0,
                         limits::kScheduledEvaluations);
  setting.checks.Between("restart_until", static_cast<double>(options.restart_until()), 0,
                         limits::kScheduledEvaluations);
}

class Auto : public Algorithm {
 public:
  static void Resolve(const Setting& setting, v1::Auto& options) {
    const Checks& checks = setting.checks;
    setting.RefuseIfAsynchronous(options.has_parallelism(), "parallelism",
                                 "leave it out: any number of workers is kept busy");
    if (options.has_parallelism()) {
      checks.Between("parallelism", options.parallelism(), 1, limits::kParallelism);
      setting.CheckPopulation("parallelism", options.parallelism(), 1);
      if (!options.stages().empty()) checks.Fail("parallelism", "cannot go with stages");
    }
    if (!checks.ok()) return;
    if (options.stages().empty()) ChooseStages(setting, options);
    // It lives on in the populations of the stages.
    options.clear_parallelism();
    if (options.stages_size() > kMostStages) checks.Fail("stages", "may have 16 methods at most");
    for (int i = 0; i < options.stages_size() && checks.ok(); ++i) {
      v1::Algorithm& stage = *options.mutable_stages(i);
      if (stage.has_auto_() || stage.method_case() == v1::Algorithm::METHOD_NOT_SET) {
        return checks.In("stages", i).Fail("", "must name a method other than auto");
      }
      ResolveAlgorithm({setting.problem, setting.stop, checks.In("stages", i)}, stage);
      if (stage.has_surrogate()) options.mutable_handover();
    }
    if (options.has_handover())
      ResolveHandover(setting.In("handover"), *options.mutable_handover());
    if (checks.ok() && options.handover().restart_until() > 0 &&
        (!options.stages(0).has_surrogate() || options.stages_size() == 1)) {
      checks.In("handover").Fail("restart_until", "is for a surrogate that other stages follow");
    }
  }

  static std::unique_ptr<Algorithm> MakeAsynchronous(const Problem& problem,
                                                     const v1::Auto& options) {
    return std::make_unique<Auto>(problem, options);
  }

  Auto(const Problem& problem, const v1::Auto& options)
      : problem_(problem),
        options_(options),
        stage_(MakeAlgorithm(problem, options.stages(0))),
        first_point_(EmptyPopulation(problem)),
        polish_by_(CanPolish() ? options.handover().polish_by() : 0) {}

  void Propose(Random& random, Batch& batch) override {
    if (PolishIsDue()) {
      StartPolish();
      polish_ids_[0] = batch.next_id;
    }
    if (polisher_) {
      polish_ids_[1] = batch.next_id;
      return polisher_->Propose(random, batch);
    }
    const bool resized = batch.parallelism != parallelism_ && !stage_->resizable();
    parallelism_ = batch.parallelism;
    if (spent_ || resized) {
      const bool first_turn = turn_ + 1 < options_.stages_size();
      afresh_ = spent_ && CanStartAfresh();
      StartStage(spent_ && !afresh_ ? turn_ + 1 : turn_, batch.next_id);
      ProposeFirst(first_turn || resized, random, batch);
    } else {
      stage_->Propose(random, batch);
    }
    // A new start knows no success to retreat to.
    if (options_.has_handover() && (afresh_ || !stage_->reads_history()))
      guard_.Guard(problem_, random, batch);
    if (batch.repeats == Repeats::kAny) batch.repeats = Repeats::kNudge;
    if (problem_.asynchronous && !problem_.noisy && !problem_.remembers_points())
      CountCopies(batch);
  }

  void ProposeExtras(Random& random, int count, Batch& extras) override {
    if (Active().resizable()) return Active().ProposeExtras(random, count, extras);
    if (has_surrogate())
      return MakeAlgorithm(problem_, options_.stages(0))->ProposeExtras(random, count, extras);
    ProposeInitial(problem_, count, random, extras);
    extras.repeats = Repeats::kRedraw;
  }

  bool Recommend(Random& random, Batch& batch) override { return stage_->Recommend(random, batch); }

  Progress Accept(Random& random, const Batch& batch) override {
    if (options_.has_handover()) {
      evaluations_ = batch.history->spent();
      out_ = batch.history->pending().rows();
      guard_.Note(batch);
      // The surrogate does its own refining.
      while (polish_by_ > 0 && !polisher_ && stage_->reads_history() &&
             polish_by_ <= evaluations_ + PolishLength())
        polish_by_ *= 2;
    }
    const bool of_polish = !problem_.asynchronous
                               ? polisher_ != nullptr
                               : batch.ids[0] >= polish_ids_[0] && batch.ids[0] <= polish_ids_[1];
    if (of_polish) return polisher_ ? AcceptPolish(random, batch) : Progress::kWithinGeneration;
    // A late result of the former stage would draw this one to the same place.
    if (problem_.asynchronous && batch.ids[0] < first_id_) return Progress::kWithinGeneration;
    if (batch.starts > 0 && first_point_.size() == 0 && !options_.has_handover())
      KeepBestStart(batch);
    const Progress progress = stage_->Accept(random, batch);
    if (const Score best = batch.scores[batch.Best()]; best < stage_best_) {
      stage_best_ = best;
      improved_at_ = age_;
    }
    if (batch.fresh > 0) renewed_at_ = age_;
    if (progress == Progress::kGenerationEnded) ++age_;
    if (progress == Progress::kGenerationEnded || stage_->reads_history()) spent_ = IsSpent();
    return progress;
  }

  bool proposes_slowly() const override {
    return PolishIsDue() || Active().proposes_slowly() ||
           (spent_ && StageOptions(turn_ + 1).has_surrogate());
  }
  bool persists_open_batch() const override { return Active().persists_open_batch(); }
  bool starts_from_seeds() const override { return stage_->starts_from_seeds(); }
  bool resizable() const override { return options_.has_handover(); }
  bool reads_history() const override { return options_.has_handover(); }

  const Population& population() const override { return Shown().population(); }

  int generation_size() const override { return stage_->generation_size(); }

  std::string Chromosome(int member) const override { return Shown().Chromosome(member); }

  void Persist(Checkpoint& checkpoint) override {
    checkpoint.Counter("auto.turn", turn_);
    checkpoint.Counter("auto.age", age_);
    checkpoint.Counter("auto.improved_at", improved_at_);
    checkpoint.Counter("auto.renewed_at", renewed_at_);
    checkpoint.Field("auto.stage_best", stage_best_);
    checkpoint.Field("auto.spent", spent_);
    if (problem_.asynchronous) {
      checkpoint.Counter("auto.first_id", first_id_);
      checkpoint.Counter("auto.copies", copies_);
    }
    PersistPopulation("auto.first_point", 1, first_point_, checkpoint);
    if (options_.has_handover()) PersistHandover(checkpoint);
    if (checkpoint.restoring() && checkpoint.ok()) stage_ = MakeStage();
    stage_->Persist(checkpoint);
  }

 private:
  const Algorithm& Shown() const {
    return former_ && stage_->population().size() == 0 ? *former_ : *stage_;
  }

  Algorithm& Active() const { return polisher_ ? *polisher_ : *stage_; }
  bool has_surrogate() const { return options_.stages(0).has_surrogate(); }

  // A first surrogate has no second turn.
  const v1::Algorithm& StageOptions(int64_t turn) const {
    const int once = has_surrogate() && options_.stages_size() > 1 && turn > 0 ? 1 : 0;
    return options_.stages(once +
                           static_cast<int>((turn - once) % (options_.stages_size() - once)));
  }

  std::unique_ptr<Algorithm> MakeStage() const {
    auto stage =
        MakeAlgorithm(problem_, FillingWorkers(problem_, StageOptions(turn_), parallelism_));
    if (afresh_) return MakeFreshStart(std::move(stage));
    return stage;
  }

  // Where most evaluations fail, a blind search would look like a broken evaluator.
  bool CanStartAfresh() const {
    return turn_ == 0 && has_surrogate() && !guard_.mostly_fails() &&
           evaluations_ + options_.stages(0).surrogate().evaluations() <=
               options_.handover().restart_until();
  }

  // With `seeded`, the stage starts from what is known: the best points of the history, or without
  // that the user's best start point. Later turns start afresh.
  void ProposeFirst(bool seeded, Random& random, Batch& batch) {
    const History* history = batch.history;
    if (seeded && history != nullptr && problem_.asynchronous) AbsorbSeeds(random, batch);
    seeded = seeded && !problem_.asynchronous && !stage_->reads_history();
    const Population& known = history != nullptr ? history->known() : first_point_;
    if (seeded && known.size() > 0) batch.starts = 1;
    stage_->Propose(random, batch);
    if (!seeded || known.size() == 0) return;
    const std::vector<int> seeds =
        history != nullptr ? SeedsFor(problem_, StageOptions(turn_), *history, batch.size())
                           : std::vector{0};
    for (int row = 0; row < std::ssize(seeds); ++row) {
      batch.Set(row, known, seeds[row]);
      batch.replaced.push_back(row);
    }
  }

  void AbsorbSeeds(Random& random, Batch& point) {
    for (const int row :
         SeedsFor(problem_, StageOptions(turn_), *point.history, stage_->generation_size())) {
      point.Start(1);
      point.Set(0, point.history->known(), row);
      stage_->Accept(random, point);
    }
  }

  bool CanPolish() const {
    const bool has_numbers =
        problem_.space.CountGenes(GeneKind::kReal) + problem_.space.CountGenes(GeneKind::kOrdered) >
        0;
    return has_surrogate() && has_numbers && !problem_.noisy && problem_.criteria.objectives() == 1;
  }

  int64_t PolishLength() const { return genepool::PolishLength(problem_, polish_by_); }

  // Before a batch of the stage that could reach into the time for it.
  bool PolishIsDue() const {
    if (polish_by_ == 0 || polisher_ || (stage_->reads_history() && !spent_)) return false;
    const int64_t batch = problem_.asynchronous ? out_ : 2 * stage_->population().size();
    return evaluations_ + PolishLength() + batch >= polish_by_;
  }

  void StartPolish() {
    polisher_ = MakePolisher(problem_, options_.stages(0).surrogate(), PolishLength());
  }

  Progress AcceptPolish(Random& random, const Batch& batch) {
    const Progress progress = polisher_->Accept(random, batch);
    if (polisher_->outlook() != Outlook::kConverged) return progress;
    polisher_.reset();
    polish_by_ *= 2;
    return progress;
  }

  void PersistHandover(Checkpoint& checkpoint) {
    checkpoint.Counter("auto.parallelism", parallelism_, limits::kPopulation);
    checkpoint.Counter("auto.evaluations", evaluations_);
    checkpoint.Counter("auto.out", out_, limits::kPopulation);
    checkpoint.Field("auto.polish_ids", polish_ids_);
    checkpoint.Counter("auto.polish_by", polish_by_, int64_t{1} << 60);
    guard_.Persist(checkpoint);
    checkpoint.Field("auto.afresh", afresh_);
    checkpoint.Require(!afresh_ || (turn_ == 0 && has_surrogate()));
    bool polishing = polisher_ != nullptr;
    checkpoint.Field("auto.polishing", polishing);
    checkpoint.Require(CanPolish() || (polish_by_ == 0 && !polishing));
    if (checkpoint.restoring() && checkpoint.ok() && polishing) StartPolish();
    if (polisher_) polisher_->Persist(checkpoint);
  }

  // An asynchronous stage that makes only copies gets no results, so no generation of it would end.
  void CountCopies(const Batch& point) {
    copies_ = point.ids[0] == 0 ? 0 : copies_ + 1;
    if (copies_ >= kLeastPatience) spent_ = true;
  }

  void StartStage(int64_t turn, int64_t first_id) {
    first_id_ = first_id;
    copies_ = 0;
    turn_ = turn;
    former_ = std::exchange(stage_, MakeStage());
    age_ = improved_at_ = renewed_at_ = 0;
    stage_best_ = {};
    spent_ = false;
  }

  void KeepBestStart(const Batch& batch) {
    const std::span starts = std::span(batch.scores).first(batch.starts);
    const int best =
        static_cast<int>(std::min_element(starts.begin(), starts.end()) - starts.begin());
    first_point_.Gather(batch, std::span(&best, 1));
  }

  bool IsSpent() const {
    if (turn_ == 0 && has_surrogate()) {
      return options_.stages_size() > 1 && evaluations_ >= options_.handover().after() &&
             stage_->outlook() == Outlook::kConverged;
    }
    if (age_ - renewed_at_ > kLeastPatience / 4) return true;
    if (stage_->outlook() != Outlook::kUnknown) return stage_->outlook() == Outlook::kConverged;
    // A lucky result, or the best of one objective among several, says little about progress.
    if (problem_.noisy || problem_.criteria.objectives() > 1) return false;
    return age_ - improved_at_ > std::max(kLeastPatience, improved_at_);
  }

  const Problem& problem_;
  v1::Auto options_;
  std::unique_ptr<Algorithm> stage_;
  std::unique_ptr<Algorithm> former_;  // Its population shows until the new stage has one.
  Population first_point_;
  int64_t turn_ = 0;
  // With a handover.
  int parallelism_ = 0;
  int64_t evaluations_ = 0;
  int64_t out_ = 0;
  int64_t polish_by_;
  std::array<int64_t, 2> polish_ids_{};  // Its first and last candidate, if asynchronous.
  std::unique_ptr<Algorithm> polisher_;  // The stage waits while there is one.
  FailureGuard guard_;
  bool afresh_ = false;  // The stage is the first surrogate, started again.
  // Of an asynchronous stage.
  int64_t first_id_ = 1;
  int64_t copies_ = 0;  // Proposed in a row.

  // Of the present stage, in its generations.
  int64_t age_ = 0;
  int64_t improved_at_ = 0;
  int64_t renewed_at_ = 0;
  Score stage_best_;
  bool spent_ = false;
};

}  // namespace

Method AutoMethod() { return AsynchronousMethodOf<Auto, v1::Auto>(); }

}  // namespace genepool
