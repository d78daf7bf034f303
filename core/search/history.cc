#include "core/search/history.h"

#include <numeric>

#include "core/operators/survival.h"
#include "core/pareto/sorting.h"
#include "core/random.h"

namespace genepool {
History::History(const Problem& problem)
    : problem_(problem),
      capacity_(CapacityFor(problem.space.columns() + problem.criteria.width())),
      unpaid_(problem.start_results.rows()),
      known_(problem.space.genes(), problem.criteria.objectives()),
      results_(0, problem.criteria.width()),
      pending_(0, problem.space.genes()) {}

int History::CapacityFor(int64_t width) {
  constexpr int64_t kCells = 200'000;
  return static_cast<int>(std::clamp<int64_t>(kCells / width, 64, 1024));
}

void History::Encode(ConstRow values, Row genes) const {
  problem_.space.Encode(values, genes);
  problem_.space.Clamp(genes);
}

void History::AddPending(int64_t id, ConstRow values) {
  if (pending_.rows() == capacity_) RemovePending(pending_ids_.front());
  pending_ids_.push_back(id);
  pending_.Resize(pending_.rows() + 1);
  Encode(values, pending_[pending_.rows() - 1]);
}

void History::RemovePending(int64_t id) {
  const auto found = std::ranges::find(pending_ids_, id);
  if (found == pending_ids_.end()) return;
  const Row rest = pending_.cells().subspan((found - pending_ids_.begin()) * pending_.columns());
  std::shift_left(rest.begin(), rest.end(), pending_.columns());
  pending_.Resize(pending_.rows() - 1);
  pending_ids_.erase(found);
}

void History::Add(int64_t id, ConstRow values, ConstRow result) {
  RemovePending(id);
  if (known_.size() == capacity_) Thin();
  const int row = known_.size();
  known_.Resize(row + 1);
  known_.ids[row] = id;
  Encode(values, known_.genes[row]);
  known_.Judge(row, problem_.criteria, result);
  results_.AddRow(result);
  ++count_;
}

std::vector<int> History::Best(int count) const {
  count = std::min(count, known_.size());
  std::vector<int> best;
  if (known_.costs.columns() == 1) {
    RankBest(known_.scores, count, best);
    return best;
  }
  FrontSorter sorter;
  sorter.Sort(known_.costs, known_.scores);
  for (int rank = 0; rank < sorter.fronts() && std::ssize(best) < count; ++rank) {
    const std::span<const int> front = sorter.front(rank);
    const int64_t room = std::min(count - std::ssize(best), std::ssize(front));
    for (int64_t i = 0; i < room; ++i) {
      best.push_back(front[i * (std::ssize(front) - 1) / std::max<int64_t>(1, room - 1)]);
    }
  }
  return best;
}

int64_t History::NextId() const {
  int64_t last = 0;
  for (const std::vector<int64_t>* ids : {&known_.ids, &pending_ids_}) {
    for (const int64_t id : *ids) last = std::max(last, id);
  }
  return last + 1;
}

History History::Since(int64_t first_id, int64_t count_before) const {
  History later(problem_);
  for (int row = 0; row < known_.size(); ++row) {
    if (known_.ids[row] < first_id) continue;
    later.known_.Add(known_, row);
    later.results_.AddRow(results_[row]);
  }
  for (int row = 0; row < pending_.rows(); ++row) {
    if (pending_ids_[row] < first_id) continue;
    later.pending_ids_.push_back(pending_ids_[row]);
    later.pending_.AddRow(pending_[row]);
  }
  later.count_ = std::max<int64_t>(later.known_.size(), count_ - count_before);
  later.unpaid_ = 0;
  return later;
}

void History::Thin() {
  const int share = capacity_ / 4;
  // The lowest are kept. An id's lot is the same each time, so old and new have the same chance.
  std::vector<uint64_t> lots(known_.size());
  for (int row = 0; row < known_.size() - share; ++row) {
    lots[row] = Random(0, known_.ids[row], Purpose::kAccept).Bits() | 1;
  }
  for (const int row : Best(share)) lots[row] = 0;
  std::vector<int> kept(known_.size());
  std::iota(kept.begin(), kept.end(), 0);
  std::ranges::sort(kept, {}, [&](int row) { return std::pair(lots[row], row); });
  kept.resize(capacity_ - share);
  std::ranges::sort(kept);

  for (int row = 0; row < std::ssize(kept); ++row) {
    if (kept[row] == row) continue;
    known_.Set(row, known_, kept[row]);
    results_.SetRow(row, results_[kept[row]]);
  }
  known_.Resize(capacity_ - share);
  results_.Resize(known_.size());
}

void History::Persist(Checkpoint& checkpoint) {
  checkpoint.Counter("history.count", count_);
  known_.Persist("history.known", checkpoint);
  checkpoint.Field("history.results", results_);
  checkpoint.Field("history.pending_ids", pending_ids_);
  checkpoint.Field("history.pending", pending_);
  checkpoint.Require(known_.size() <= capacity_ && results_.rows() == known_.size());
  checkpoint.Require(pending_.rows() <= capacity_ && pending_.rows() == std::ssize(pending_ids_) &&
                     problem_.space.Holds(pending_));
}

}  // namespace genepool
