#pragma once

#include <optional>
#include <vector>

#include "core/checkpoint.h"
#include "core/criteria.h"
#include "core/pareto/extent.h"
#include "core/pareto/thinning.h"

namespace genepool {

// The best front seen, as ids and costs in ascending order of the costs. No point dominates or
// repeats another. While no result is feasible it holds the one that comes first in the ordering.
class Archive {
 public:
  // `spec` must be resolved, and have several objectives.
  explicit Archive(const v1::Spec& spec);

  // Release 1's rule for the default reference, for the sessions that it stored.
  void KeepOutliersInReference() { keeps_outliers_ = true; }

  // Takes the results of the next batch. Returns whether the front got better: a new point beat an
  // old one, went beyond the ends, or found a free place.
  bool Absorb(const Matrix& results);
  // A copy with the next batch as far as it has come; a missing result is NaN.
  Archive With(const Matrix& results) const;

  // A copy with the same reference point, and nothing in it.
  Archive Emptied() const;

  // For an asynchronous search, in place of Absorb: one result, whose id is before next_id().
  bool Add(int64_t id, ConstRow result);
  void EndGeneration();
  void SkipTo(int64_t next_id) { next_id_ = next_id; }

  int64_t next_id() const { return next_id_; }
  int size() const { return static_cast<int>(ids_.size()); }
  bool feasible() const { return violation_ == 0; }
  const std::vector<int64_t>& ids() const { return ids_; }
  const Matrix& costs() const { return costs_; }

  // As costs. Empty above three objectives, and until it is known.
  ConstRow reference() const;
  std::optional<double> hypervolume() const;

  void Persist(Checkpoint& checkpoint);

 private:
  bool Admit(const Matrix& results, int64_t first_id);
  void Judge(const Matrix& results);
  bool KeepLeastViolation();
  void FindNewcomers();
  bool IsCovered(ConstRow costs) const;
  bool NewcomersExtend() const;
  bool MergeNewcomers();
  void Thin();
  void SettleReference();
  Extent ExtentOfBatch(int objective, bool feasible_only) const;

  Criteria criteria_;
  int capacity_;
  int64_t next_id_ = 1;
  double violation_ = Score::kWorst;
  std::vector<int64_t> ids_;
  Matrix costs_;
  std::vector<double> reference_;  // NaN where it is not known yet.

  bool keeps_outliers_ = false;
  bool asynchronous_;
  int least_generation_;  // In lockstep; 0 if every batch is enough to settle the reference.
  Matrix unsettled_;      // The results of this generation, until the reference is known.

  Matrix added_;
  int64_t first_id_ = 1;  // Of the batch.
  Matrix batch_costs_;
  std::vector<Score> batch_scores_;
  std::vector<int> newcomers_;  // Rows of the batch, in ascending order of their costs.
  std::vector<int64_t> merged_ids_;
  Matrix merged_costs_;
  Thinning thinning_;
};

}  // namespace genepool
