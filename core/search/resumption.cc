// How a search begins again from a history that was changed or copied.

#include "core/limits.h"
#include "core/search/search.h"

namespace genepool {

// Seeds come from it, even for an algorithm that does not read it.
History& Search::KeptHistory() { return history_ ? *history_ : history_.emplace(problem_); }

void Search::Recall(const Recollection& earlier) {
  const auto& [id, row, values, result] = earlier;
  History& history = KeptHistory();
  if (remembers_points()) Remember(values, result, row);
  if (row == Proposal::kVoid) return;
  if (row == Proposal::kAgain && beliefs_) remeasurer_->Recall(values, *beliefs_);
  if (result.empty()) return history.AddPending(id, values);
  NoteResult(id, values, result);
  if (archive_ && archive_->Add(id, result)) standing_.improved_in = standing_.generations;
  if (row != Proposal::kGiven) ++in_generation_;
  // A copied history is all one generation, and the archive would keep it whole.
  if (archive_ && row == Proposal::kGiven && id % 1000 == 0) archive_->EndGeneration();
}

void Search::RecallForModels(int64_t id, ConstRow values, ConstRow result) {
  KeptHistory().Add(id, values, result);
}

void Search::AdvanceToGeneration(int64_t generation) {
  if (generation <= standing_.generations) return;
  SettleBeliefs();
  if (archive_) archive_->EndGeneration();
  standing_.generations = generation;
  in_generation_ = 0;
}

void Search::Resume(const Resumption& resumption) {
  AdvanceToGeneration(resumption.generations);
  SettleBeliefs();
  KeptHistory().set_unpaid(resumption.unpaid_results);
  resumed_ = true;
  // Or it might draw again what it drew before, here or in the session that was copied.
  seed_ = Random(seed_, resumption.next_id, Purpose::kNovelty).Bits();
  unpaid_ids_ = resumption.unpaid_ids;
  standing_.batches = resumption.batches;
  standing_.next_id = resumption.next_id;
  standing_.renewed_in = standing_.generations;
  if (archive_) archive_->SkipTo(standing_.next_id);
  in_generation_ = std::clamp(in_generation_, 0, std::max(0, algorithm_->generation_size() - 1));
  batch_.resumed = in_generation_;
}

std::vector<int> Search::Seeds(int size) const {
  if (!algorithm_->starts_from_seeds()) return {};
  // The best points of one objective crowd together, so the other half is new.
  std::vector<int> rows =
      history_->Best(problem_.criteria.objectives() > 1 ? size : (size + 1) / 2);
  std::erase_if(rows, [&](int row) { return history_->known().scores[row].failed(); });
  return rows;
}

void Search::PersistResumption(Checkpoint& checkpoint) {
  resumed_ = true;
  int64_t unpaid_results = KeptHistory().unpaid();
  int fresh = batch_.resumed.value_or(-1);
  checkpoint.Field("resumed.seed", seed_);
  checkpoint.Counter("resumed.unpaid_ids", unpaid_ids_);
  checkpoint.Counter("resumed.unpaid_results", unpaid_results);
  checkpoint.Counter("resumed.in_generation", in_generation_, limits::kPopulation);
  checkpoint.Field("resumed.fresh", fresh);
  history_->set_unpaid(unpaid_results);
  batch_.resumed = fresh >= 0 ? std::optional(fresh) : std::nullopt;
}

}  // namespace genepool
