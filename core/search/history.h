#pragma once

#include <cstdint>
#include <vector>

#include "core/checkpoint.h"
#include "core/population.h"
#include "core/problem.h"

namespace genepool {

// What a search knows: its evaluations, failed ones too, and the points that are still out.
//
// It holds capacity() evaluations at most. When it is full it drops a quarter, and keeps the best,
// the latest and an even share of the others.
class History {
 public:
  // `problem` must outlive it.
  explicit History(const Problem& problem);

  // For a problem with this many variables, objectives and constraints.
  static int CapacityFor(int64_t width);

  // In the order in which they came.
  const Population& known() const { return known_; }
  // For each of those its objectives and constraints, in the user's signs. A failure has a NaN.
  const Matrix& results() const { return results_; }
  // How many evaluations it was given, with those that it has dropped.
  int64_t count() const { return count_; }
  // How many of those cost no budget, and how many did.
  int64_t unpaid() const { return unpaid_; }
  int64_t spent() const { return std::max<int64_t>(0, count_ - unpaid_); }
  void set_unpaid(int64_t unpaid) { unpaid_ = unpaid; }
  // The genes of the candidates that have no result yet; the latest capacity() of them.
  const Matrix& pending() const { return pending_; }
  int capacity() const { return capacity_; }

  // The rows of the best `count` at most. Of a front that does not fit whole it has an even share.
  std::vector<int> Best(int count) const;

  // Above every id that it has, with or without a result.
  int64_t NextId() const;
  // What it would be had it begun at that id, when its count was `count_before`.
  History Since(int64_t first_id, int64_t count_before) const;

  void AddPending(int64_t id, ConstRow values);
  void RemovePending(int64_t id);
  void Add(int64_t id, ConstRow values, ConstRow result);

  void Persist(Checkpoint& checkpoint);

 private:
  void Encode(ConstRow values, Row genes) const;
  void Thin();

  const Problem& problem_;
  int capacity_;
  int64_t count_ = 0;
  int64_t unpaid_;
  Population known_;
  Matrix results_;
  std::vector<int64_t> pending_ids_;
  Matrix pending_;
};

}  // namespace genepool
