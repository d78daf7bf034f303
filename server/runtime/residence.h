#pragma once

#include <memory>
#include <optional>
#include <string>

#include "core/memory_estimate.h"
#include "server/runtime/capacity.h"
#include "server/session/session.h"
#include "server/store/memory_store.h"

namespace genepool {

// A session's stay in memory: what it has reserved, and what it must know again after leaving.
// Only the turns of its actor use it.
class Residence {
 public:
  // `history` is the store of a memory session, and null for one on disk.
  Residence(Journal journal, std::shared_ptr<Capacity> capacity, const MemoryStore* history,
            int64_t key)
      : journal_(std::move(journal)),
        history_(history),
        key_(key),
        memory_(std::move(capacity), Reservation::For::kSession) {}

  // Null while it is not in memory.
  Session* session() const { return session_.get(); }
  // An empty journal on its records.
  const Journal& journal() const { return journal_; }

  absl::Status Create(const SessionSetup& setup, storage::Origin origin,
                      const std::string& evaluator_hash, const Source* source);
  // Reserves what reading takes, which is less than the search does.
  absl::Status Load(const SessionSetup& setup);
  // To be called before anything that may load the search.
  absl::Status ReserveForSearch();
  // Reserves what the search has grown to. If that fails, no new candidates should go out.
  absl::Status KeepUp();

  // Whether workers hold its candidates, or more are being proposed. It then stays in memory.
  bool in_use() const;
  // Saves the session and frees it. Its clock runs on, and its leases keep their deadlines.
  absl::Status Leave();
  // Frees it as a crash would.
  void Drop();

  // While it is away: whether its clock runs, and when it must be loaded to meet a deadline.
  bool runs_while_away() const { return away_.running_since.has_value(); }
  absl::Time due() const { return away_.due; }

 private:
  struct Away {
    std::optional<absl::Time> running_since;
    absl::Time due = absl::InfiniteFuture();
    v1::ReleaseLeaseRequest leases_over;
  };

  absl::Status ReserveForReading(const SessionRecords& records);
  void NoteBatch(const storage::Head& head);

  const Journal journal_;
  const MemoryStore* const history_;
  const int64_t key_;
  std::optional<MemoryEstimate> estimate_;
  int64_t largest_batch_ = 0;
  Reservation memory_;
  bool searching_ = false;
  std::unique_ptr<Session> session_;
  Away away_;
};

}  // namespace genepool
