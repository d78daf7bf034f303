#include "server/journal/candidate_batch.h"

namespace genepool {

EvaluationView ViewOf(const storage::Evaluation& evaluation) {
  return {.id = evaluation.id(),
          .generation = evaluation.generation(),
          .values = ConstRow(evaluation.values().data(), evaluation.values_size()),
          .result = ConstRow(evaluation.result().data(), evaluation.result_size()),
          .note = evaluation.has_note() ? &evaluation.note() : nullptr,
          .retry_of = evaluation.retry_of()};
}

storage::Evaluation CopyOf(const EvaluationView& evaluation) {
  storage::Evaluation copy;
  copy.set_id(evaluation.id);
  copy.set_generation(evaluation.generation);
  copy.mutable_values()->Add(evaluation.values.begin(), evaluation.values.end());
  copy.mutable_result()->Add(evaluation.result.begin(), evaluation.result.end());
  copy.set_retry_of(evaluation.retry_of);
  if (evaluation.note != nullptr) *copy.mutable_note() = *evaluation.note;
  return copy;
}

EvaluationView CandidateBatch::View(int64_t id) const {
  const auto note = notes_.empty() ? notes_.end() : notes_.find(id);
  return {.id = id,
          .generation = proposal_.generation,
          .values = values(id),
          .result = results_[id - first_id()],
          .note = note == notes_.end() ? nullptr : &note->second,
          .stamp = stamps_[id - first_id()],
          .retry_of = RetryOf(id)};
}

void CandidateBatch::Extend(Proposal longer) {
  proposal_ = std::move(longer);
  Fit();
}

int64_t CandidateBatch::RetryOf(int64_t id) const {
  const auto found = retries_.empty() ? retries_.end() : retries_.find(id);
  return found == retries_.end() ? 0 : found->second;
}

int64_t CandidateBatch::Append(ConstRow values, int32_t row) {
  proposal_.values.AddRow(values);
  proposal_.cutoffs.AddRow(std::vector<double>(proposal_.cutoffs.columns(), NAN));
  proposal_.rows.push_back(row);
  Fit();
  return last_id();
}

void CandidateBatch::SetPoint(int64_t id, ConstRow values, int32_t row) {
  proposal_.values.SetRow(id - first_id(), values);
  proposal_.rows[id - first_id()] = row;
}

void CandidateBatch::CutAfter(int64_t id) {
  proposal_.rows.resize(std::min(id, last_id()) + 1 - first_id());
  proposal_.values.Resize(proposal_.size());
  proposal_.cutoffs.Resize(proposal_.size());
  Fit();
}

void CandidateBatch::Fit() {
  results_.Resize(proposal_.size());
  told_.resize(proposal_.size());
  stamps_.resize(proposal_.size());
}

void CandidateBatch::SetResult(int64_t id, ConstRow result, const storage::Note* note,
                               Stamp stamp) {
  stamps_[id - first_id()] = stamp;
  results_.SetRow(id - first_id(), result);
  told_[id - first_id()] = 1;
  ++told_count_;
  if (note != nullptr) notes_[id] = *note;
}

bool CandidateBatch::ClearResult(int64_t id) {
  if (!HasResult(id)) return false;
  told_[id - first_id()] = 0;
  --told_count_;
  notes_.erase(id);
  return true;
}

}  // namespace genepool
