#pragma once

#include <map>
#include <utility>

#include "server/journal/candidate_batch.h"

namespace genepool {

// The entry of `blocks`, which are keyed by their first id, that `id` could be in; or the end.
template <typename Map>
auto BlockOf(Map& blocks, int64_t id) {
  const auto after = blocks.upper_bound(id);
  return after == blocks.begin() ? blocks.end() : std::prev(after);
}

// The batches whose results the algorithm has not all taken. In lockstep there is one at most.
class OpenBatches {
 public:
  CandidateBatch& Add(CandidateBatch batch) {
    candidates_ += batch.proposal().size();
    return batches_.emplace(batch.first_id(), std::move(batch)).first->second;
  }
  CandidateBatch& Extend(const Proposal& longer) {
    CandidateBatch& batch = Of(longer.first_id);
    candidates_ += longer.size() - batch.proposal().size();
    batch.Extend(longer);
    return batch;
  }
  // In the place of the one with its first id, if there is one.
  CandidateBatch& Replace(CandidateBatch batch) {
    if (const CandidateBatch* former = Find(batch.first_id())) Remove(*former);
    return Add(std::move(batch));
  }
  void Remove(const CandidateBatch& batch) {
    candidates_ -= batch.proposal().size();
    batches_.erase(batches_.find(batch.first_id()));
  }

  // Null if candidate `id` is in none.
  const CandidateBatch* Find(int64_t id) const {
    const auto found = BlockOf(batches_, id);
    return found != batches_.end() && found->second.Contains(id) ? &found->second : nullptr;
  }
  CandidateBatch* Find(int64_t id) {
    return const_cast<CandidateBatch*>(std::as_const(*this).Find(id));
  }
  // The candidate must be in one.
  const CandidateBatch& Of(int64_t id) const { return BlockOf(batches_, id)->second; }
  CandidateBatch& Of(int64_t id) { return BlockOf(batches_, id)->second; }

  const CandidateBatch* first() const { return empty() ? nullptr : &batches_.begin()->second; }
  const std::map<int64_t, CandidateBatch>& by_first_id() const { return batches_; }
  bool empty() const { return batches_.empty(); }
  int64_t candidates() const { return candidates_; }

 private:
  std::map<int64_t, CandidateBatch> batches_;
  int64_t candidates_ = 0;
};

}  // namespace genepool
