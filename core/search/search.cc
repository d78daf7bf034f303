#include "core/search/search.h"

#include <cmath>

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
      proposal_{.values = Matrix(0, problem_.space.columns())},
      known_results_(0, problem_.criteria.width()) {
  if (problem_.criteria.objectives() > 1) archive_.emplace(spec);
  if (algorithm_->reads_history()) batch_.history = &history_.emplace(problem_);
  if (problem_.space.discrete() && !problem_.noisy) visited_.emplace(problem_.space);
}

Standing Search::standing() const {
  Standing standing = standing_;
  standing.exhausted = visited_ && visited_->exhausted();
  return standing;
}

void Search::OpenProposal() {
  proposal_.batch = standing_.batches;
  proposal_.generation = standing_.generations;
  proposal_.first_id = standing_.next_id;
  proposal_.rows.clear();
  known_results_.Resize(0);
}

void Search::CopyStart(int start, Row values) const {
  const ConstRow given = problem_.starts[start];
  for (size_t column = 0; column < values.size(); ++column) {
    if (!std::isnan(given[column])) values[column] = given[column];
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
    visited_->Claim(proposal_.values[i], proposal_.first_id + i);
  }
}

void Search::NoteResult(int64_t id, ConstRow values, ConstRow result) {
  if (history_) history_->Add(id, values, result);
  if (const Score score = problem_.criteria.Judge(result); score < standing_.best) {
    standing_.best = score;
    standing_.improved_in = standing_.generations;
  }
}

v1::GenerationStats Search::Statistics() const {
  v1::GenerationStats stats;
  stats.set_generation(standing_.generations - 1);
  if (standing_.best.feasible())
    stats.set_best_so_far(problem_.criteria.Signed(0, standing_.best.cost));
  if (archive_) {
    stats.set_front_size(archive_->feasible() ? archive_->size() : 0);
    if (const std::optional<double> volume = archive_->hypervolume())
      stats.set_hypervolume(*volume);
  }
  DescribePopulation(problem_, algorithm_->population(), stats);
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
  if (history_) history_->Persist(checkpoint);
  algorithm_->Persist(checkpoint);
  const auto is_given = [&](int64_t id) { return id >= 0 && id < standing_.next_id; };
  for (const Population* population : checkpoint.populations()) {
    checkpoint.Require(checkpoint.ok() && problem_.space.Holds(population->genes) &&
                       std::ranges::all_of(population->ids, is_given));
  }
}

}  // namespace genepool
