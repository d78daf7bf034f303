#include "core/search/lockstep_search.h"

namespace genepool {

const Proposal& LockstepSearch::Propose() {
  Random random(seed_, standing_.batches, Purpose::kPropose);
  batch_.starts = standing_.batches == 0 ? static_cast<int>(problem_.starts.rows()) : 0;
  algorithm_->Propose(random, batch_);
  // Where points are remembered, an unchanged copy is one repeat among others.
  if (problem_.noisy || visited_) std::ranges::fill(batch_.ids, 0);

  OpenProposal();
  proposal_.values.Resize(batch_.size());
  Random novelty(seed_, standing_.batches, Purpose::kNovelty);
  for (int row = 0; row < batch_.size(); ++row) {
    if (batch_.ids[row] == 0) AddPoint(row, novelty);
  }
  proposal_.values.Resize(proposal_.size());
  return proposal_;
}

void LockstepSearch::AddPoint(int row, Random& novelty) {
  const Row values = proposal_.values[proposal_.size()];
  const int64_t id = NextFreeId();
  const bool is_start = standing_.batches == 0 && row < batch_.starts;
  problem_.space.Decode(batch_.genes[row], values);
  if (is_start) PlaceStart(row, values);

  batch_.ids[row] = visited_ ? visited_->Claim(values, id) : id;
  if (visited_ && batch_.ids[row] != id) {
    if (is_start || batch_.repeats <= Repeats::kReuse || visited_->exhausted()) return;
    visited_->MoveToNew(batch_.repeats, novelty, batch_.genes[row], values);
    batch_.ids[row] = visited_->Claim(values, id);
    batch_.replaced.push_back(row);
  }
  proposal_.rows.push_back(row);
  if (is_start && row < problem_.start_results.rows()) {
    known_results_.AddRow(problem_.start_results[row]);
  }
}

void LockstepSearch::PlaceStart(int row, Row values) {
  CopyStart(row, values);
  problem_.space.Encode(values, batch_.genes[row]);
  batch_.replaced.push_back(row);
}

void LockstepSearch::Repropose(const Proposal& stored) {
  Propose();
  if (proposal_.rows == stored.rows && proposal_.values == stored.values) return;

  // A recomputed point that was never stored has no result, and enters as a failure.
  std::ranges::replace_if(
      batch_.ids, [&](int64_t id) { return id >= proposal_.first_id; }, 0);
  Substitute(stored);
  for (int i = 0; i < proposal_.size(); ++i) {
    const int row = proposal_.rows[i];
    if (row < 0 || row >= batch_.size()) continue;
    problem_.space.Encode(proposal_.values[i], batch_.genes[row]);
    batch_.ids[row] = proposal_.first_id + i;
    batch_.replaced.push_back(row);
  }
}

Progress LockstepSearch::Accept(const Matrix& results) {
  for (int i = 0; i < proposal_.size(); ++i) {
    if (visited_) visited_results_.AddRow(results[i]);
    NoteResult(proposal_.first_id + i, proposal_.values[i], results[i]);
  }
  if (archive_ && archive_->Absorb(results)) standing_.improved_in = standing_.generations;
  for (int row = 0; row < batch_.size(); ++row) {
    const int64_t id = batch_.ids[row];
    if (id >= proposal_.first_id) {
      batch_.Judge(row, problem_.criteria, results[id - proposal_.first_id]);
    } else if (id == 0) {
      batch_.Judge(row, problem_.criteria, {});
    } else if (visited_) {
      batch_.Judge(row, problem_.criteria, visited_results_[id - 1]);
    }
  }
  batch_.fresh = proposal_.size();
  if (batch_.fresh > 0) standing_.renewed_in = standing_.generations;

  Random random(seed_, standing_.batches, Purpose::kAccept);
  const Progress progress = algorithm_->Accept(random, batch_);
  ++standing_.batches;
  standing_.next_id = NextFreeId();
  if (progress == Progress::kGenerationEnded) ++standing_.generations;
  return progress;
}

void LockstepSearch::Remember(ConstRow values, ConstRow result) {
  visited_results_.AddRow(result);
  if (visited_) visited_->Claim(values, visited_results_.rows());
}

}  // namespace genepool
