#pragma once

#include <cmath>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/search/search.h"
#include "server/journal/records.pb.h"

namespace genepool {

// When a result came, and how long its evaluation took.
struct Stamp {
  int64_t end_micros = 0;  // Since 1970; 0 if it is not known.
  float seconds = NAN;
};

// An evaluation, wherever it is kept.
struct EvaluationView {
  int64_t id = 0;
  int64_t generation = 0;
  ConstRow values;
  ConstRow result;
  const storage::Note* note = nullptr;
  Stamp stamp;
  int64_t retry_of = 0;

  bool withdrawn() const { return note != nullptr && note->withdrawn(); }
};

EvaluationView ViewOf(const storage::Evaluation& evaluation);
storage::Evaluation CopyOf(const EvaluationView& evaluation);

// The candidates of one batch, with the results that they have so far.
class CandidateBatch {
 public:
  CandidateBatch(Proposal proposal, int result_width)
      : proposal_(std::move(proposal)),
        results_(proposal_.size(), result_width),
        told_(proposal_.size()),
        stamps_(proposal_.size()) {}

  const Proposal& proposal() const { return proposal_; }
  const Matrix& results() const { return results_; }
  int64_t first_id() const { return proposal_.first_id; }
  int64_t last_id() const { return first_id() + proposal_.size() - 1; }
  bool Contains(int64_t id) const { return id >= first_id() && id <= last_id(); }
  bool HasResult(int64_t id) const { return told_[id - first_id()] != 0; }
  int result_count() const { return told_count_; }
  bool complete() const { return told_count_ == proposal_.size(); }

  ConstRow values(int64_t id) const { return proposal_.values[id - first_id()]; }
  // The candidate must have a result.
  EvaluationView View(int64_t id) const;

  int32_t row(int64_t id) const { return proposal_.rows[id - first_id()]; }
  int64_t RetryOf(int64_t id) const;
  const absl::flat_hash_map<int64_t, int64_t>& retries() const { return retries_; }

  // For changes of the history. `row` is as in `Proposal::rows`. Append returns the new id.
  int64_t Append(ConstRow values, int32_t row);
  void SetPoint(int64_t id, ConstRow values, int32_t row);
  void SetRetryOf(int64_t id, int64_t former) { retries_[id] = former; }
  // Drops the candidates after `id`, which must have no results.
  void CutAfter(int64_t id);

  // `longer` begins with the candidates that it has.
  void Extend(Proposal longer);
  // The candidate must have none yet.
  void SetResult(int64_t id, ConstRow result, const storage::Note* note, Stamp stamp = {});
  // Returns whether it had one.
  bool ClearResult(int64_t id);

 private:
  void Fit();

  Proposal proposal_;
  Matrix results_;
  std::vector<uint8_t> told_;
  std::vector<Stamp> stamps_;
  int told_count_ = 0;
  absl::flat_hash_map<int64_t, storage::Note> notes_;
  absl::flat_hash_map<int64_t, int64_t> retries_;
};

}  // namespace genepool
