#pragma once

#include <deque>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/container/node_hash_map.h"
#include "absl/time/time.h"
#include "server/journal/journal.h"
#include "server/session/evaluation_times.h"
#include "server/session/open_batches.h"

namespace genepool {

struct Lease {
  std::string id;
  int jobs = 1;  // How many of its candidates the worker evaluates at a time.
  absl::Duration length;
  std::vector<int64_t> candidates;
  int64_t position = 0;  // Of its record.
  int unanswered = 0;
  absl::Time start;
  absl::Time deadline;
  bool backup = false;
  // Its worker has not been heard of since a restart, so its expiry may be the server's fault.
  bool excused = false;
  bool restored = false;  // Its start is that of the loading.
  bool deadline_stored = false;

  int64_t rounds() const { return (std::ssize(candidates) + jobs - 1) / jobs; }
};

// Who holds which candidate of the open batches, and which are ready to go out.
class Leases {
 public:
  struct Expired {
    int64_t count = 0;              // Of candidates whose lease expired by their worker's fault.
    std::vector<int64_t> given_up;  // Those that are out of attempts.
  };

  explicit Leases(Journal& journal) : journal_(journal) {}

  // Drops all leases. The candidates that have no result become ready.
  void Reset(const OpenBatches& open);
  // The same, with the leases that the journal has.
  absl::Status Load(const OpenBatches& open, absl::Time now);
  // Stores the deadlines, so that they hold while the session is not in memory.
  void Park();

  // Where batches open and close one by one. One that has grown is opened again, and one that
  // closes must have every result.
  void Open(const CandidateBatch& batch);
  void Close(const CandidateBatch& batch);
  // Takes a batch as a change of the history has left it: with more results, cut, or longer.
  void Revise(const CandidateBatch& batch, absl::Time now);
  // Ends the leases whose results are all in, which otherwise last until Reset.
  void DropAnswered();

  // Both fill in `terms`, which has an id, jobs and a length, and return null if they find nothing.
  // Up to `count` ready candidates: those that were added, and then those with ids up to `last_id`.
  const Lease* Grant(Lease terms, int64_t count, int64_t last_id, absl::Time now);
  // Second copies of up to `count` overdue candidates.
  const Lease* GrantBackup(Lease terms, int64_t count, absl::Time now);
  // Null if there is no such lease.
  const Lease* Renew(const std::string& id, absl::Time now);
  void Release(const std::string& id);
  void ReleaseAll();
  bool IsOut(int64_t candidate) const;
  // Whether the lease was released or has ended lately.
  bool IsOver(const std::string& id) const { return over_.contains(id); }
  const std::deque<std::string>& over() const { return over_in_order_; }

  // Takes a candidate that now has a result out of circulation. Returns its share of the seconds
  // since its lease began; NaN if that is not known.
  double Settle(int64_t candidate, absl::Time now);
  // Makes a settled candidate ready again, with all its attempts.
  void Reopen(int64_t candidate);
  // Ends the leases that are due.
  Expired Expire(absl::Time now, int attempts);

  absl::Time next_deadline() const {
    return deadlines_.empty() ? absl::InfiniteFuture() : deadlines_.begin()->first.first;
  }
  // When GrantBackup will first find something, unless the leases change.
  absl::Time next_overdue();
  int64_t candidates_out() const { return candidates_out_; }
  int64_t candidates_ready() const { return unsettled_ - candidates_out_; }
  int64_t busy_workers() const { return busy_workers_; }

 private:
  struct Slot {
    Lease* holder = nullptr;
    Lease* backup = nullptr;  // Only beside a holder.
    int expiries = 0;
    bool settled = false;
  };

  // Null if its batch is not open.
  Slot* FindSlot(int64_t candidate);
  bool NeedsBackup(const Lease& lease, int64_t candidate);
  absl::Time OverdueTime(const Lease& lease);
  const Lease* Issue(Lease lease, absl::Time now);
  Lease& Add(Lease lease);
  void SetUnanswered(Lease& lease, int count);
  void Remove(Lease& lease);
  void Write(const Lease& lease);
  void Remember(const std::string& id);

  Journal& journal_;
  std::map<int64_t, std::vector<Slot>> slots_;  // By the first id of their batch.
  std::set<int64_t> added_;                     // That have no result.
  int64_t first_ready_ = 0;                     // No candidate before it is ready.
  int64_t unsettled_ = 0;
  int64_t candidates_out_ = 0;
  int64_t busy_workers_ = 0;
  int64_t next_position_ = 0;
  bool any_expiries_ = false;
  absl::node_hash_map<std::string, Lease> leases_;
  // The leases that still hold something, by deadline and position, and the others.
  std::map<std::pair<absl::Time, int64_t>, Lease*> deadlines_;
  std::vector<std::string> answered_;
  absl::flat_hash_set<std::string> over_;
  std::deque<std::string> over_in_order_;
  EvaluationTimes times_;
  std::optional<absl::Time> next_overdue_;
};

}  // namespace genepool
