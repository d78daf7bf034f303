#include "core/algorithms/fresh_start.h"

#include <utility>

#include "core/search/history.h"

namespace genepool {
namespace {

class FreshStart : public Algorithm {
 public:
  explicit FreshStart(std::unique_ptr<Algorithm> method) : method_(std::move(method)) {}

  void Propose(Random& random, Batch& batch) override {
    if (first_id_ == 0) {
      first_id_ = batch.history->NextId();
      count_before_ = batch.history->count();
    }
    const History own = Own(batch);
    const History* whole = std::exchange(batch.history, &own);
    method_->Propose(random, batch);
    batch.history = whole;
  }

  void ProposeExtras(Random& random, int count, Batch& extras) override {
    const History own = Own(extras);
    const History* whole = std::exchange(extras.history, &own);
    method_->ProposeExtras(random, count, extras);
    extras.history = whole;
  }

  Progress Accept(Random& random, const Batch& batch) override {
    const History own = Own(batch);
    if (own.known().size() == 0) return Progress::kWithinGeneration;
    Batch seen = batch;
    seen.history = &own;
    return method_->Accept(random, seen);
  }

  Outlook outlook() const override { return method_->outlook(); }
  const Population& population() const override { return method_->population(); }
  int generation_size() const override { return method_->generation_size(); }
  bool proposes_slowly() const override { return method_->proposes_slowly(); }
  bool persists_open_batch() const override { return method_->persists_open_batch(); }
  bool resizable() const override { return method_->resizable(); }
  bool reads_history() const override { return true; }

  void Persist(Checkpoint& checkpoint) override {
    checkpoint.Counter("fresh.first_id", first_id_);
    checkpoint.Counter("fresh.count_before", count_before_);
    method_->Persist(checkpoint);
  }

 private:
  History Own(const Batch& batch) const { return batch.history->Since(first_id_, count_before_); }

  const std::unique_ptr<Algorithm> method_;
  int64_t first_id_ = 0;
  int64_t count_before_ = 0;
};

}  // namespace

std::unique_ptr<Algorithm> MakeFreshStart(std::unique_ptr<Algorithm> method) {
  return std::make_unique<FreshStart>(std::move(method));
}

}  // namespace genepool
