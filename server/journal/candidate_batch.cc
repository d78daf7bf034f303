#include "server/journal/candidate_batch.h"

namespace genepool {

EvaluationView ViewOf(const storage::Evaluation& evaluation) {
  return {.id = evaluation.id(),
          .generation = evaluation.generation(),
          .values = ConstRow(evaluation.values().data(), evaluation.values_size()),
          .result = ConstRow(evaluation.result().data(), evaluation.result_size()),
          .note = evaluation.has_note() ? &evaluation.note() : nullptr};
}

storage::Evaluation CopyOf(const EvaluationView& evaluation) {
  storage::Evaluation copy;
  copy.set_id(evaluation.id);
  copy.set_generation(evaluation.generation);
  copy.mutable_values()->Add(evaluation.values.begin(), evaluation.values.end());
  copy.mutable_result()->Add(evaluation.result.begin(), evaluation.result.end());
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
          .stamp = stamps_[id - first_id()]};
}

void CandidateBatch::Extend(Proposal longer) {
  proposal_ = std::move(longer);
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
