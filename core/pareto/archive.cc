#include "core/pareto/archive.h"

#include "core/algorithms/registry.h"
#include "core/limits.h"
#include "core/operators/ordering.h"
#include "core/pareto/dominance.h"
#include "core/pareto/hypervolume.h"
#include "core/pareto/reference.h"
#include "core/space/space.h"

namespace genepool {
namespace {

// Whether any of `count` points covers `costs`. They are a front, and in order before `costs`.
template <typename PointAt>
bool AnyCovers(int count, PointAt point_at, ConstRow costs) {
  // With two objectives the last is the best in the second.
  const int first = costs.size() == 2 ? std::max(0, count - 1) : 0;
  for (int i = count - 1; i >= first; --i) {
    if (Covers(point_at(i), costs)) return true;
  }
  return false;
}

// A small space runs out before a generation is in.
int ResultsToSettle(const v1::Spec& spec) {
  const int generation = LeastGeneration(spec.algorithm());
  return generation == 0 ? 0 : static_cast<int>(std::min<double>(generation, Space(spec).points()));
}

}  // namespace

Archive::Archive(const v1::Spec& spec)
    : criteria_(spec),
      capacity_(spec.front_size()),
      costs_(0, criteria_.objectives()),
      asynchronous_(spec.asynchronous()),
      least_generation_(ResultsToSettle(spec)),
      unsettled_(0, criteria_.width()),
      added_(1, criteria_.width()),
      batch_costs_(costs_),
      merged_costs_(costs_) {
  if (criteria_.objectives() > limits::kHypervolumeObjectives) return;
  for (int i = 0; i < criteria_.objectives(); ++i) {
    const v1::Objective& objective = spec.objectives(i);
    reference_.push_back(objective.has_reference() ? criteria_.Signed(i, objective.reference())
                                                   : NAN);
  }
}

bool Archive::Absorb(const Matrix& results) {
  const bool better = Admit(results, next_id_);
  next_id_ += results.rows();
  if (!IsFailure(reference_)) return better;
  for (int64_t row = 0; row < results.rows(); ++row) unsettled_.AddRow(results[row]);
  if (unsettled_.rows() >= least_generation_) EndGeneration();
  return better;
}

Archive Archive::With(const Matrix& results) const {
  Archive copy = *this;
  copy.Admit(results, next_id_);
  return copy;
}

Archive Archive::Emptied() const {
  Archive copy = *this;
  copy.violation_ = Score::kWorst;
  copy.ids_.clear();
  copy.costs_.Resize(0);
  return copy;
}

bool Archive::Add(int64_t id, ConstRow result) {
  if (IsFailure(reference_)) unsettled_.AddRow(result);
  added_.SetRow(0, result);
  return Admit(added_, id);
}

void Archive::EndGeneration() {
  Judge(unsettled_);
  SettleReference();
  unsettled_.Resize(0);
}

bool Archive::Admit(const Matrix& results, int64_t first_id) {
  first_id_ = first_id;
  Judge(results);
  if (!feasible()) {
    if (std::ranges::none_of(batch_scores_, &Score::feasible)) return KeepLeastViolation();
    violation_ = 0;
    ids_.clear();
    costs_.Resize(0);
  }
  FindNewcomers();
  if (newcomers_.empty()) return false;
  const bool adds = size() < capacity_ || NewcomersExtend();
  const bool beats = MergeNewcomers();
  Thin();
  return adds || beats;
}

void Archive::Judge(const Matrix& results) {
  batch_costs_.Resize(results.rows());
  batch_scores_.clear();
  for (int64_t row = 0; row < results.rows(); ++row) {
    batch_scores_.push_back(criteria_.Judge(results[row]));
    for (int i = 0; i < criteria_.objectives(); ++i) {
      batch_costs_[row][i] = criteria_.Signed(i, results[row][i]);
    }
  }
}

bool Archive::KeepLeastViolation() {
  bool better = false;
  for (int row = 0; row < batch_scores_.size(); ++row) {
    const Score& score = batch_scores_[row];
    if (score.failed() || score.violation > violation_) continue;
    if (score.violation == violation_ && !Precedes(batch_costs_[row], costs_[0])) continue;
    violation_ = score.violation;
    ids_.assign(1, first_id_ + row);
    costs_.Resize(1);
    costs_.SetRow(0, batch_costs_[row]);
    better = true;
  }
  return better;
}

void Archive::FindNewcomers() {
  newcomers_.clear();
  for (int row = 0; row < batch_scores_.size(); ++row) {
    if (batch_scores_[row].feasible() && !IsCovered(batch_costs_[row])) newcomers_.push_back(row);
  }
  std::ranges::sort(newcomers_, [&](int a, int b) {
    return std::ranges::equal(batch_costs_[a], batch_costs_[b])
               ? a < b
               : Precedes(batch_costs_[a], batch_costs_[b]);
  });
  int kept = 0;
  const auto newcomer = [&](int i) { return ConstRow(batch_costs_[newcomers_[i]]); };
  for (const int row : newcomers_) {
    if (!AnyCovers(kept, newcomer, batch_costs_[row])) newcomers_[kept++] = row;
  }
  newcomers_.resize(kept);
}

bool Archive::IsCovered(ConstRow costs) const {
  const int before = CountLeading(size(), [&](int i) { return costs_[i][0] <= costs[0]; });
  const auto member = [&](int i) { return costs_[i]; };
  return AnyCovers(before, member, costs);
}

bool Archive::NewcomersExtend() const {
  for (int i = 0; i < criteria_.objectives(); ++i) {
    double best = HUGE_VAL;
    for (int member = 0; member < size(); ++member) best = std::min(best, costs_[member][i]);
    for (const int row : newcomers_) {
      if (batch_costs_[row][i] < best) return true;
    }
  }
  return false;
}

// Returns whether a member was dominated, and left out.
bool Archive::MergeNewcomers() {
  merged_ids_.clear();
  merged_costs_.Resize(0);
  const auto add = [&](int64_t id, ConstRow costs) {
    merged_ids_.push_back(id);
    merged_costs_.AddRow(costs);
  };
  const auto newcomer = [&](int i) { return ConstRow(batch_costs_[newcomers_[i]]); };
  const int count = static_cast<int>(newcomers_.size());
  int next = 0;
  for (int member = 0; member < size(); ++member) {
    for (; next < count && Precedes(newcomer(next), costs_[member]); ++next) {
      add(first_id_ + newcomers_[next], newcomer(next));
    }
    if (!AnyCovers(next, newcomer, costs_[member])) add(ids_[member], costs_[member]);
  }
  for (; next < count; ++next) add(first_id_ + newcomers_[next], newcomer(next));
  std::swap(ids_, merged_ids_);
  std::swap(costs_, merged_costs_);
  return ids_.size() < merged_ids_.size() + count;
}

void Archive::Thin() {
  if (size() <= capacity_) return;
  const std::span<const uint8_t> stays = thinning_.Choose(costs_, capacity_);
  int kept = 0;
  for (int member = 0; member < size(); ++member) {
    if (!stays[member]) continue;
    if (kept != member) costs_.SetRow(kept, costs_[member]);
    ids_[kept++] = ids_[member];
  }
  ids_.resize(kept);
  costs_.Resize(kept);
}

void Archive::SettleReference() {
  for (int i = 0; i < reference_.size(); ++i) {
    if (!std::isnan(reference_[i])) continue;
    const Extent of_feasible = ExtentOfBatch(i, /*feasible_only=*/true);
    if (of_feasible.low > of_feasible.high) continue;
    // One feasible result says nothing of how far a front may reach.
    reference_[i] = ReferenceBeyond(
        of_feasible.half_width() > 0 ? of_feasible : ExtentOfBatch(i, /*feasible_only=*/false));
  }
}

Extent Archive::ExtentOfBatch(int objective, bool feasible_only) const {
  std::vector<double> costs;
  Extent whole;
  for (int row = 0; row < batch_scores_.size(); ++row) {
    if (feasible_only ? !batch_scores_[row].feasible() : batch_scores_[row].failed()) continue;
    whole.Add(costs.emplace_back(batch_costs_[row][objective]));
  }
  return keeps_outliers_ ? whole : ExtentWithoutOutliers(std::move(costs));
}

ConstRow Archive::reference() const { return IsFailure(reference_) ? ConstRow() : reference_; }

std::optional<double> Archive::hypervolume() const {
  if (reference().empty() || !feasible()) return std::nullopt;
  return Hypervolume(costs_, reference_);
}

void Archive::Persist(Checkpoint& checkpoint) {
  checkpoint.Counter("archive.next_id", next_id_);
  checkpoint.Field("archive.violation", violation_);
  checkpoint.Field("archive.ids", ids_);
  checkpoint.Field("archive.costs", costs_);
  checkpoint.Array("archive.reference", std::span(reference_));
  if (asynchronous_ || least_generation_ > 0) checkpoint.Field("archive.unsettled", unsettled_);
  checkpoint.Require(next_id_ > 0 && costs_.rows() == size() && !IsFailure(costs_.cells()));
  checkpoint.Require(violation_ >= 0 && ids_.empty() == (violation_ == Score::kWorst));
  checkpoint.Require(
      std::ranges::all_of(ids_, [&](int64_t id) { return id > 0 && id < next_id_; }));
}

}  // namespace genepool
