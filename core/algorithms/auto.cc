// Runs stages in turn. auto_rules.cc chooses them.

#include "core/algorithms/auto_rules.h"
#include "core/algorithms/registry.h"

namespace genepool {
namespace {

constexpr int kMostStages = 16;
constexpr int64_t kLeastPatience = 100;  // In generations.

class Auto : public Algorithm {
 public:
  static void Resolve(const Setting& setting, v1::Auto& options) {
    const Checks& checks = setting.checks;
    setting.RefuseIfAsynchronous(options.has_parallelism(), "parallelism",
                                 "leave it out: any number of workers is kept busy");
    if (options.has_parallelism()) {
      checks.Between("parallelism", options.parallelism(), 1, 100'000);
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
        first_point_(EmptyPopulation(problem)) {}

  void Propose(Random& random, Batch& batch) override {
    const bool hands_over = spent_;
    if (hands_over) StartNextStage(batch.next_id);
    // The user's best start point is a hint for each stage's first turn.
    const bool hinted = hands_over && turn_ < options_.stages_size() && first_point_.size() > 0;
    if (hinted) batch.starts = 1;
    stage_->Propose(random, batch);
    if (hinted) {
      batch.Set(0, first_point_, 0);
      batch.replaced.push_back(0);
    }
    if (batch.repeats == Repeats::kAny) batch.repeats = Repeats::kNudge;
    if (problem_.asynchronous && !problem_.noisy && !problem_.space.discrete()) CountCopies(batch);
  }

  bool proposes_slowly() const override { return stage_->proposes_slowly(); }

  Progress Accept(Random& random, const Batch& batch) override {
    // A late result of the former stage would draw this one to the same place.
    if (problem_.asynchronous && batch.ids[0] < first_id_) return Progress::kWithinGeneration;
    if (batch.starts > 0 && first_point_.size() == 0) KeepBestStart(batch);
    const Progress progress = stage_->Accept(random, batch);
    if (const Score best = batch.scores[batch.Best()]; best < stage_best_) {
      stage_best_ = best;
      improved_at_ = age_;
    }
    if (batch.fresh > 0) renewed_at_ = age_;
    if (progress == Progress::kGenerationEnded) {
      ++age_;
      spent_ = IsSpent();
    }
    return progress;
  }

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
    if (checkpoint.restoring() && checkpoint.ok()) stage_ = MakeStage();
    stage_->Persist(checkpoint);
  }

 private:
  const Algorithm& Shown() const {
    return former_ && stage_->population().size() == 0 ? *former_ : *stage_;
  }

  std::unique_ptr<Algorithm> MakeStage() const {
    return MakeAlgorithm(problem_,
                         options_.stages(static_cast<int>(turn_ % options_.stages_size())));
  }

  // An asynchronous stage that makes only copies gets no results, so no generation of it would end.
  void CountCopies(const Batch& point) {
    copies_ = point.ids[0] == 0 ? 0 : copies_ + 1;
    if (copies_ >= kLeastPatience) spent_ = true;
  }

  void StartNextStage(int64_t first_id) {
    first_id_ = first_id;
    copies_ = 0;
    ++turn_;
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
