#include "core/search/search.h"

#include <cmath>

#include "core/algorithms/method.h"
#include "core/algorithms/registry.h"
#include "core/search/statistics.h"

namespace genepool {
namespace {

Problem ProblemOf(const v1::Spec& resolved) {
  absl::Status none;
  return {resolved, Checks(none)};
}

std::unique_ptr<Algorithm> AlgorithmFor(const Problem& problem, v1::Algorithm algorithm,
                                        const AlgorithmMaker& make) {
  // With nothing to vary there is one point, and no operator applies.
  if (problem.space.genes() == 0) algorithm.mutable_random()->set_population(1);
  return make ? make(problem, algorithm) : MakeAlgorithm(problem, algorithm);
}

}  // namespace

Search::Search(const v1::Spec& spec, const AlgorithmMaker& make)
    : problem_(ProblemOf(spec)),
      seed_(spec.seed()),
      algorithm_(AlgorithmFor(problem_, spec.algorithm(), make)),
      batch_(problem_.space, problem_.criteria.objectives()),
      proposal_{.values = Matrix(0, problem_.space.columns()),
                .cutoffs = Matrix(0, static_cast<int>(problem_.criteria.checks().size()))},
      unpaid_ids_(problem_.start_results.rows()) {
  if (problem_.criteria.objectives() > 1) archive_.emplace(spec);
  if (algorithm_->reads_history()) batch_.history = &history_.emplace(problem_);
  if (problem_.remembers_points()) visited_.emplace(problem_);
  for (int64_t i = 0; !problem_.noisy && !visited_ && i < problem_.start_results.rows(); ++i)
    known_points_.insert(Visited::Hash(problem_.starts[i]));
  if (spec.has_remeasure()) {
    beliefs_.emplace(problem_, spec.front_size());
    remeasurer_.emplace(spec.remeasure());
  }
  if (spec.has_early_stopping()) cutoffs_.emplace(problem_.criteria, spec.early_stopping());
}

bool Search::proposes_slowly() const {
  const Rules& rules = problem_.rules;
  // The first batch needs no model, and a new session shows the results that came with it.
  if (standing_.batches == 0)
    return !rules.empty() && !problem_.asynchronous && problem_.starts.rows() == 0;
  // An asynchronous search pays for a slow proposal with a checkpoint.
  constexpr int64_t kQuickRules = 50;
  return algorithm_->proposes_slowly() ||
         (!rules.empty() &&
          (rules.cost() > kQuickRules || (!problem_.asynchronous && batch_.size() > 100)));
}

Standing Search::standing() const {
  Standing standing = standing_;
  standing.exhausted = visited_ && visited_->exhausted();
  if (beliefs_) standing.best = beliefs_->assured();
  return standing;
}

void Search::OpenProposal() {
  proposal_.batch = standing_.batches;
  proposal_.generation = standing_.generations;
  proposal_.first_id = standing_.next_id;
  proposal_.rows.clear();
  known_starts_.clear();
}

void Search::ProposeBatch(Random& random) {
  batch_.favourites.clear();
  algorithm_->Propose(random, batch_);
  batch_.resumed.reset();
  if (beliefs_) beliefs_->Favour(batch_.favourites);
}

bool Search::Admit(Random& random, Row genes, Row values) const {
  bool changed = !problem_.rules.empty() && problem_.region.Admit(random, genes);
  problem_.Decode(genes, values);
  // With the seed of the session that they came from, a search would find them all again.
  for (size_t tries = known_points_.size();
       tries > 0 && known_points_.contains(Visited::Hash(values)); --tries) {
    problem_.region.Draw(random, genes);
    problem_.Decode(genes, values);
    changed = true;
  }
  return changed;
}

int Search::RemeasuresDue(int batch, bool whole) const {
  return beliefs_ && beliefs_->size() > 0 && batch > 0 ? remeasurer_->Due(Spent(), batch, whole)
                                                       : 0;
}

void Search::AddRemeasure() {
  const int row = remeasurer_->Next(Spent(), *beliefs_);
  proposal_.values.Resize(proposal_.size());
  proposal_.values.AddRow(beliefs_->values(row));
  proposal_.rows.push_back(Proposal::kAgain);
}

// The favourites of the last proposal knew nothing of its results. And a model's optimum is mostly
// better than any point that was measured, so it is tried too, as in a lab's confirmation runs.
void Search::ConsultModel(int due) {
  const bool is_first = std::ranges::count(proposal_.rows, Proposal::kAgain) == 0;
  if (due == 0 || !is_first || remeasurer_->IsEnding(Spent())) return;
  Random random(seed_, standing_.batches, Purpose::kPropose);
  Batch advice(problem_.space, problem_.criteria.objectives());
  advice.history = batch_.history;
  if (!algorithm_->Recommend(random, advice)) return;
  beliefs_->Favour(advice.favourites);
  const int count = remeasurer_->DueToOptimum(Spent(), due);
  if (count == 0 || advice.size() == 0) return;
  std::vector<double> values(problem_.space.columns());
  Admit(random, advice.genes[0], values);
  beliefs_->FavourMost(NextFreeId(), values);
  proposal_.values.Resize(proposal_.size());
  for (int i = 0; i < count; ++i) {
    remeasurer_->Recall(values, *beliefs_);
    proposal_.values.AddRow(values);
    proposal_.rows.push_back(Proposal::kAgain);
  }
}

void Search::SetCutoffs() {
  if (!cutoffs_) return;
  std::vector<double> cutoffs(proposal_.cutoffs.columns());
  cutoffs_->Write(cutoffs);
  // A mean of the measurements that got through would be a lucky one.
  const std::vector<double> none(cutoffs.size(), NAN);
  proposal_.cutoffs.Resize(0);
  for (int i = 0; i < proposal_.size(); ++i) {
    const bool again = beliefs_ && beliefs_->Find(proposal_.values[i]);
    proposal_.cutoffs.AddRow(again || proposal_.rows[i] == Proposal::kAgain ? none : cutoffs);
  }
}

void Search::Substitute(const Proposal& stored) {
  for (int i = 0; visited_ && i < proposal_.size(); ++i) visited_->Forget(proposal_.values[i]);
  proposal_.rows = stored.rows;
  proposal_.values.Resize(stored.size());
  CopyCells(stored.values.cells(), proposal_.values.cells().data());
  ClaimProposal();
}

void Search::ClaimProposal() {
  for (int i = 0; visited_ && i < proposal_.size(); ++i) {
    if (proposal_.rows[i] != Proposal::kVoid)
      visited_->ClaimGiven(proposal_.values[i], proposal_.first_id + i);
  }
}

void Search::NoteResult(int64_t id, ConstRow values, ConstRow result) {
  if (IsVoid(result)) return;
  if (history_) history_->Add(id, values, result);
  if (beliefs_) beliefs_->Add(id, values, result);
  if (cutoffs_) cutoffs_->Add(result);
  if (const Score score = problem_.criteria.Judge(result); score < standing_.best) {
    standing_.best = score;
    standing_.improved_in = standing_.generations;
  }
}

void Search::SettleBeliefs() {
  if (beliefs_ && beliefs_->Settle()) standing_.improved_in = standing_.generations;
}

v1::GenerationStats Search::Statistics() const {
  v1::GenerationStats stats;
  stats.set_generation(standing_.generations - 1);
  Score best = beliefs_ ? Score() : standing_.best;
  std::optional<Archive> believed;
  if (beliefs_) {
    const std::vector<Estimate> answer = beliefs_->Answer();
    for (const Estimate& one : answer) best = std::min(best, problem_.criteria.Judge(one.means));
    if (archive_) believed = FrontOf(answer, *archive_);
  }
  if (best.feasible()) stats.set_best_so_far(problem_.criteria.Signed(0, best.cost));
  if (archive_) {
    const Archive& front = believed ? *believed : *archive_;
    stats.set_front_size(front.feasible() ? front.size() : 0);
    if (const std::optional<double> volume = front.hypervolume()) stats.set_hypervolume(*volume);
  }
  if (algorithm_->population().size() > 0 || !resumed_) {
    DescribePopulation(problem_, algorithm_->population(), stats);
    return stats;
  }
  Population seeds = EmptyPopulation(problem_);
  seeds.Gather(history_->known(), history_->Best(std::max(8, algorithm_->generation_size())));
  DescribePopulation(problem_, seeds, stats);
  return stats;
}

Checkpoint::Fields Search::Save() {
  Checkpoint::Fields fields;
  Checkpoint checkpoint(Checkpoint::Direction::kSave, fields);
  Persist(checkpoint);
  return fields;
}

bool Search::Restore(Checkpoint::Fields fields) {
  Checkpoint checkpoint(Checkpoint::Direction::kRestore, fields);
  Persist(checkpoint);
  return checkpoint.ok();
}

void Search::Persist(Checkpoint& checkpoint) {
  checkpoint.Counter("search.batches", standing_.batches);
  checkpoint.Counter("search.generations", standing_.generations);
  checkpoint.Counter("search.next_id", standing_.next_id);
  checkpoint.Counter("search.improved_in", standing_.improved_in);
  checkpoint.Counter("search.renewed_in", standing_.renewed_in);
  checkpoint.Field("search.best", standing_.best);
  checkpoint.Require(standing_.next_id > 0);
  if (archive_) {
    archive_->Persist(checkpoint);
    checkpoint.Require(archive_->next_id() == standing_.next_id);
  }
  if (checkpoint.Includes("resumed.seed", resumed_)) PersistResumption(checkpoint);
  if (history_) history_->Persist(checkpoint);
  if (cutoffs_) cutoffs_->Persist(checkpoint);
  if (beliefs_) {
    beliefs_->Persist(checkpoint);
    remeasurer_->Persist(checkpoint);
    for (int row = 0; row < beliefs_->size(); ++row)
      checkpoint.Require(beliefs_->tally(row).latest_id < standing_.next_id);
  }
  algorithm_->Persist(checkpoint);
  const auto is_given = [&](int64_t id) { return id >= 0 && id < standing_.next_id; };
  for (const Population* population : checkpoint.populations()) {
    checkpoint.Require(checkpoint.ok() && problem_.space.Holds(population->genes) &&
                       std::ranges::all_of(population->ids, is_given));
  }
}

}  // namespace genepool
