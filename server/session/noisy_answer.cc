#include "server/session/noisy_answer.h"

namespace genepool {

void NoisyAnswer::Refresh() {
  const storage::Head& head = data_.head();
  const std::array version = {head.evaluations(), head.known(), head.batches(), head.offered(),
                              head.amendments()};
  if (version_ == version) return;
  Beliefs beliefs = pacing_.beliefs();
  for (const int64_t id : pacing_.UnabsorbedResults()) {
    const EvaluationView evaluation = ledger_.View(id);
    beliefs.Add(id, evaluation.values, evaluation.result);
  }
  estimates_ = beliefs.Answer();
  std::ranges::sort(estimates_, {}, &Estimate::id);
  if (pacing_.front() != nullptr) front_ = FrontOf(estimates_, *pacing_.front());
  if (version_ && version_->back() != head.amendments()) best_.reset();
  version_ = version;
}

const std::optional<storage::Evaluation>& NoisyAnswer::best() {
  Refresh();
  const int64_t id = estimates_.empty() || front_ ? 0 : estimates_[0].id;
  if (best_ && best_->id() == id) return best_;
  best_.reset();
  if (id == 0) return best_;
  if (ledger_.open().Find(id) != nullptr) return best_ = CopyOf(ledger_.View(id));
  if (ledger_.best() && ledger_.best()->id() == id) return best_ = ledger_.best();
  // Only a reply to a change may come before the record's commit, and it then lacks the best.
  const absl::StatusOr<CandidateBatch> batch = data_.journal.ReadBatch(data_.problem, id);
  if (batch.ok() && batch->HasResult(id)) best_ = CopyOf(batch->View(id));
  return best_;
}

const Archive* NoisyAnswer::front() {
  Refresh();
  return front_ ? &*front_ : nullptr;
}

const Estimate* NoisyAnswer::EstimateOf(int64_t id) {
  Refresh();
  const auto found = std::ranges::lower_bound(estimates_, id, {}, &Estimate::id);
  return found != estimates_.end() && found->id == id ? &*found : nullptr;
}

}  // namespace genepool
