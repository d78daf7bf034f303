#pragma once

#include <optional>
#include <span>
#include <vector>

#include "genepool/v1/optimizer.pb.h"
#include "server/session/leases.h"
#include "server/session/open_batches.h"
#include "server/session/recount.h"
#include "server/session/session_data.h"
#include "server/session/told_results.h"

namespace genepool {

using Ids = std::vector<int64_t>;

// How many of an ask's candidates its worker evaluates at a time.
int JobsOf(const v1::AskRequest& request);

// A session's candidates with their leases, attempts and results. It knows nothing of the search.
// The methods that take in results return their ids, in the order of arrival.
class Ledger {
 public:
  explicit Ledger(SessionData& data) : data_(data), leases_(data.journal) {}

  // `open_batches` has the first id of each.
  absl::Status Load(std::span<const int64_t> open_batches);
  // Before a commit. Batches are written as late as that, since a memory session answers first.
  void Flush();

  const OpenBatches& open() const { return open_; }
  const Leases& leases() const { return leases_; }
  Leases& leases() { return leases_; }
  const std::optional<storage::Evaluation>& best() const { return best_; }
  // The candidate must be in an open batch, and have a result.
  EvaluationView View(int64_t id) const { return open_.Of(id).View(id); }
  // Whether it is a failure that a worker met, not one that came with its point.
  bool Failed(int64_t id) const { return CountsAsFailure(data_.head(), View(id)); }
  bool has_unanswered() const { return leases_.candidates_out() + leases_.candidates_ready() > 0; }
  bool budget_spent() const;
  int64_t last_id_in_budget() const;

  // `known` has the start point of each of its first candidates that brings a result.
  Ids Open(const Proposal& proposal, std::span<const int> known);
  // `longer` is an open batch with more candidates at its end.
  void Extend(const Proposal& longer);
  // It must have every result.
  void Close(const CandidateBatch& batch);
  // Ends every lease too.
  void CloseAll();
  // The one after the accepted ones, of which nobody may have seen a candidate. Its ids are free.
  void DropOpenBatch();
  void EndLeases() { leases_.Reset(open_); }

  // Up to `count` candidates that are ready, or else overdue. Null if there are none.
  const Lease* Grant(const v1::AskRequest& request, int64_t count);
  // Whether Tell will have to read batches that are closed, which must be committed by then.
  bool HasLateResults(const ToldResults& told) const;
  absl::StatusOr<Ids> Tell(const ToldResults& told, v1::TellResponse& response);
  // Ends the leases that are due. Candidates that are out of attempts fail.
  Ids Expire();
  // Stores the edited batches, and what was counted of them. New ones open.
  void TakeEdit(const HistoryEdit& edit, const Recount& recount);
  // Forgets these failures and gives their budget back. The candidates become ready again.
  void TakeBack(std::span<const int64_t> failures);
  // Forgets the whole history, in which nothing has worked, and gives its budget back.
  void TakeBackAll();

 private:
  bool IsLate(int64_t id) const;
  absl::Status JudgeLateResults(const ToldResults& told, v1::TellResponse& response) const;
  void TakeResult(int64_t id, ConstRow result, const storage::Note* note, absl::Time now,
                  double seconds = NAN);
  void WarnIfStoppedWithoutCause(const CandidateBatch& batch, int64_t id);
  void StoreResults(std::span<const int64_t> ids);
  void KeepLatestFailures(std::span<const int64_t> ids);
  void UpdateBest(std::span<const int64_t> ids);

  SessionData& data_;
  OpenBatches open_;
  Ids unwritten_;  // The first ids of open batches that the journal lacks.
  Leases leases_;
  std::optional<storage::Evaluation> best_;
};

}  // namespace genepool
