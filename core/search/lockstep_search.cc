#include "core/search/lockstep_search.h"

#include "core/limits.h"

namespace genepool {

const Proposal& LockstepSearch::Propose() {
  open_ = true;
  if (std::exchange(restored_open_, false)) {
    ClaimProposal();
  } else {
    OpenProposal();
    batch_.starts = standing_.batches == 0 ? static_cast<int>(problem_.starts.rows()) : 0;
    if (!ProposeRemeasures()) AddPoints();
  }
  SetCutoffs();
  return proposal_;
}

// They make batches of their own, so that batches keep their size. The algorithm's is then empty.
bool LockstepSearch::ProposeRemeasures() {
  const int due = RemeasuresDue(batch_.parallelism > 0 ? batch_.parallelism : batch_size_,
                                /*whole=*/algorithm_->resizable());
  if (due == 0) return false;
  ConsultModel(due);
  batch_.Start(0);
  while (proposal_.size() < due) AddRemeasure();
  return true;
}

void LockstepSearch::AddPoints() {
  Random random(seed_, standing_.batches, Purpose::kPropose);
  const bool seeded = batch_.resumed && !Seeds(1).empty();
  if (seeded) batch_.starts = 1;
  ProposeBatch(random);
  if (seeded) PlaceSeeds();
  // Where points are remembered, an unchanged copy is one repeat among others.
  if (problem_.noisy || visited_) std::ranges::fill(batch_.ids, 0);

  // Repairs lead many proposals to the same few points.
  if (!problem_.rules.empty() && batch_.repeats == Repeats::kAny) batch_.repeats = Repeats::kNudge;
  standing_.stalled = false;
  proposal_.values.Resize(batch_.size());
  Random novelty(seed_, standing_.batches, Purpose::kNovelty);
  for (int row = 0; row < batch_.size(); ++row) {
    if (batch_.ids[row] == 0) AddPoint(row, novelty);
  }
  proposal_.values.Resize(proposal_.size());
  standing_.stalled = standing_.stalled && proposal_.size() == 0;
  if (standing_.batches == 0 && LeavesNoRoomToRemeasure())
    batch_.warning =
        "the first batch takes the whole budget, so no point is measured again; use a smaller "
        "population";
  batch_size_ = batch_.size() - static_cast<int>(known_starts_.size());
}

void LockstepSearch::PlaceSeeds() {
  int row = 0;
  for (const int seed : Seeds(batch_.size())) {
    batch_.Set(row, history_->known(), seed);
    batch_.replaced.push_back(row++);
  }
}

void LockstepSearch::AddPoint(int row, Random& novelty) {
  const Row values = proposal_.values[proposal_.size()];
  const int64_t id = NextFreeId();
  const bool is_start = standing_.batches == 0 && row < batch_.starts;
  if (is_start) {
    problem_.space.Decode(batch_.genes[row], values);
    PlaceStart(row, values);
  } else if (Admit(novelty, batch_.genes[row], values)) {
    batch_.replaced.push_back(row);
  }

  batch_.ids[row] = !visited_  ? id
                    : is_start ? visited_->ClaimGiven(values, id)
                               : visited_->Claim(values, id);
  if (visited_ && batch_.ids[row] != id) {
    if (is_start || batch_.repeats <= Repeats::kReuse || visited_->exhausted()) return;
    standing_.stalled = standing_.stalled ||
                        !visited_->MoveToNew(batch_.repeats, novelty, batch_.genes[row], values);
    if (standing_.stalled) return;
    batch_.ids[row] = visited_->Claim(values, id);
    batch_.replaced.push_back(row);
  }
  proposal_.rows.push_back(row);
  if (is_start && row < problem_.start_results.rows()) known_starts_.push_back(row);
}

void LockstepSearch::PlaceStart(int row, Row values) {
  problem_.FillGaps(problem_.starts[row], values);
  problem_.space.Encode(values, batch_.genes[row]);
  batch_.replaced.push_back(row);
}

const Proposal& LockstepSearch::Extend(const Extension& extension, const Matrix& results) {
  Batch extras(problem_.space, problem_.criteria.objectives());
  extras.parallelism = batch_.parallelism;
  extras.failure_run = batch_.failure_run;
  std::optional<History> history;
  if (history_) extras.history = &history.emplace(HistoryWithOpenBatch(extension, results));

  // Keyed by the first new id, and below zero to stay apart from the batches' draws.
  Random random(seed_, -NextFreeId(), Purpose::kPropose);
  Random novelty(seed_, -NextFreeId(), Purpose::kNovelty);
  algorithm_->ProposeExtras(random, extension.count, extras);
  const int proposed = extras.size();
  extras.Resize(extension.count);
  for (int row = 0; row < extension.count && !(visited_ && visited_->exhausted()); ++row) {
    // Where rounds add most of the points, batches of their own would leave too few.
    if (RemeasuresDue(/*batch=*/1, /*whole=*/true) > 0) {
      const int before = proposal_.size();
      ConsultModel(RemeasuresDue(extension.count - row, /*whole=*/true));
      if (proposal_.size() == before) AddRemeasure();
      row += proposal_.size() - before - 1;
      continue;
    }
    if (row >= proposed) problem_.region.Draw(novelty, extras.genes[row]);
    if (!AddExtra(std::max(extras.repeats, Repeats::kNudge), novelty, extras.genes[row])) break;
  }
  proposal_.values.Resize(proposal_.size());
  SetCutoffs();
  return proposal_;
}

// A copy, since the history proper takes a batch whole and in id order. Without the results so far,
// one row that is never told would leave all later rounds blind.
History LockstepSearch::HistoryWithOpenBatch(const Extension& extension,
                                             const Matrix& results) const {
  History history = *history_;
  for (int i = 0; i < proposal_.size(); ++i) {
    const int64_t id = proposal_.first_id + i;
    if (i >= results.rows() || std::ranges::binary_search(extension.pending, id)) {
      history.AddPending(id, proposal_.values[i]);
    } else if (!IsVoid(results[i])) {
      history.Add(id, proposal_.values[i], results[i]);
    }
  }
  return history;
}

bool LockstepSearch::AddExtra(Repeats repeats, Random& novelty, Row genes) {
  const int64_t id = NextFreeId();
  proposal_.values.Resize(proposal_.size() + 1);
  const Row values = proposal_.values[proposal_.size()];
  Admit(novelty, genes, values);
  if (visited_ && visited_->Claim(values, id) != id) {
    if (!visited_->MoveToNew(repeats, novelty, genes, values)) return false;
    visited_->Claim(values, id);
  }
  proposal_.rows.push_back(Proposal::kExtra);
  return true;
}

void LockstepSearch::Resume(const Resumption& resumption) {
  Search::Resume(resumption);
  adopts_ = resumption.adopts;
}

// Its results reach the algorithm through the history alone.
void LockstepSearch::Adopt(const Proposal& stored) {
  open_ = true;
  OpenProposal();
  batch_.starts = 0;
  batch_.Start(0);
  Substitute(stored);
  SetCutoffs();
}

// Of a batch that is not the algorithm's.
Progress LockstepSearch::CountInGeneration() {
  if (!batch_.resumed) return Progress::kWithinGeneration;
  const auto is_proposed = [](int32_t row) { return row >= Proposal::kExtra; };
  const auto proposed = static_cast<int>(std::ranges::count_if(proposal_.rows, is_proposed));
  const bool ends = proposed > 0 && in_generation_ + proposed >= algorithm_->generation_size();
  batch_.resumed = in_generation_ = ends ? 0 : in_generation_ + proposed;
  return ends ? Progress::kGenerationEnded : Progress::kWithinGeneration;
}

void LockstepSearch::Repropose(const Proposal& stored, std::span<const Extension> extensions,
                               const Matrix& results) {
  if (std::exchange(adopts_, false)) return Adopt(stored);
  // A checkpoint of an open batch follows each of its extensions.
  if (restored_open_) extensions = {};
  Propose();
  for (const Extension& extension : extensions) Extend(extension, results);
  if (proposal_.rows == stored.rows && proposal_.values == stored.values) return;

  // A recomputed point that was never stored has no result, and enters as a failure.
  std::ranges::replace_if(
      batch_.ids, [&](int64_t id) { return id >= proposal_.first_id; }, 0);
  Substitute(stored);
  standing_.stalled = false;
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
    if (!IsVoid(results[i]))
      batch_.failure_run = IsFailure(results[i]) ? batch_.failure_run + 1 : 0;
  }
  SettleBeliefs();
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
  batch_.spent = Spent();
  if (batch_.fresh > 0) standing_.renewed_in = standing_.generations;

  Random random(seed_, standing_.batches, Purpose::kAccept);
  Progress progress = batch_.size() > 0 ? algorithm_->Accept(random, batch_) : CountInGeneration();
  // No more batches will come to complete the generation.
  if (algorithm_->generation_size() > 0 && standing().exhausted)
    progress = Progress::kGenerationEnded;
  open_ = false;
  ++standing_.batches;
  standing_.next_id = NextFreeId();
  if (progress == Progress::kGenerationEnded) ++standing_.generations;
  return progress;
}

void LockstepSearch::Persist(Checkpoint& checkpoint) {
  Search::Persist(checkpoint);
  if (checkpoint.Includes("search.failure_run", batch_.failure_run > 0)) {
    checkpoint.Counter("search.failure_run", batch_.failure_run);
  }
  if (checkpoint.Includes("search.stalled", standing_.stalled))
    checkpoint.Field("search.stalled", standing_.stalled);
  if (beliefs() != nullptr)
    checkpoint.Counter("search.batch_size", batch_size_, limits::kPopulation);
  if (checkpoint.Includes("search.adopts", adopts_)) checkpoint.Field("search.adopts", adopts_);
  if (checkpoint.Includes("open.rows", open_)) PersistOpenBatch(checkpoint);
}

// The genes too: a point's values have lost what rounding took from them.
void LockstepSearch::PersistOpenBatch(Checkpoint& checkpoint) {
  if (checkpoint.restoring()) OpenProposal();
  checkpoint.Field("open.rows", proposal_.rows);
  checkpoint.Field("open.values", proposal_.values);
  batch_.Persist("open.batch", checkpoint);
  checkpoint.Field("open.replaced", batch_.replaced);
  checkpoint.Counter("open.starts", batch_.starts, batch_.size());
  if (!checkpoint.restoring() || !checkpoint.ok()) return;
  open_ = restored_open_ = true;
  const auto is_row = [&](int row) { return row >= 0 && row < batch_.size(); };
  const auto is_given = [&](int64_t id) { return id >= 0 && id < NextFreeId(); };
  checkpoint.Require(
      proposal_.values.rows() == proposal_.size() && problem_.space.CanRead(proposal_.values) &&
      problem_.space.Holds(batch_.genes) && std::ranges::all_of(batch_.replaced, is_row) &&
      std::ranges::all_of(batch_.ids, is_given));
}

void LockstepSearch::Remember(ConstRow values, ConstRow result, int32_t row) {
  visited_results_.AddRow(result);
  if (visited_ && row != Proposal::kVoid) visited_->ClaimGiven(values, visited_results_.rows());
}

}  // namespace genepool
