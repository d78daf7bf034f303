#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/status_macros.h"
#include "server/journal/candidate_batch.h"
#include "server/store/store.h"

namespace genepool {

// The numbers are part of the storage format.
enum class RecordKind : uint8_t {
  kOrigin = 1,
  kHead = 2,
  kCandidates = 3,
  kResults = 4,
  kBest = 5,
  kLease = 6,
  kExpiries = 7,
  kCheckpoint = 8,
  kGeneration = 9,
  kFront = 10,
  kOpenBatch = 11,
  kFailure = 12,
  kChange = 13,
  kAmendment = 14,
  kUnfinished = 15,
};

// The two records that say what a session is and where it stands.
struct SessionRecords {
  storage::Origin origin;
  storage::Head head;
};

// One session's records in a store. Writes gather until Commit; reads see what is committed.
class Journal {
 public:
  // The records of a memory session are never loaded again, so it keeps only its history.
  Journal(Store& store, int64_t key, bool durable) : store_(&store), key_(key), durable_(durable) {}

  bool durable() const { return durable_; }

  // Returns the record's size.
  int64_t Put(RecordKind kind, int64_t position, const google::protobuf::Message& message);
  void Erase(RecordKind kind, int64_t first = 0, int64_t last = kLastPosition);
  void PutCandidates(const CandidateBatch& batch);
  void PutResults(const CandidateBatch& batch, std::span<const int64_t> ids);
  // Replaces the stored results of `batch` with those that it has now.
  void RewriteResults(const CandidateBatch& batch);

  // The next commit must survive a power cut.
  void RequireSync() { pending_.sync = true; }
  // Release 1 would misread the next commit, so the store must have a format that it refuses.
  void RequireFormat2();
  // After a failure every later call fails too: what is in memory no longer matches the store.
  absl::Status Commit();

  template <typename Message>
  absl::StatusOr<std::vector<std::pair<int64_t, Message>>> Read(
      RecordKind kind, int64_t first = 0, int64_t last = kLastPosition,
      int64_t limit = kLastPosition) const {
    ASSIGN_OR_RETURN(const std::vector<Record> records,
                     store_->Read(SeriesOf(kind), first, last, limit));
    std::vector<std::pair<int64_t, Message>> messages(records.size());
    for (size_t i = 0; i < records.size(); ++i) {
      messages[i].first = records[i].position;
      if (!messages[i].second.ParseFromString(records[i].data)) return Damaged("cannot be parsed");
    }
    return messages;
  }

  // Of a kind that has one record at most.
  template <typename Message>
  absl::StatusOr<std::optional<Message>> ReadSingle(RecordKind kind) const {
    ASSIGN_OR_RETURN(auto found, Read<Message>(kind, 0, 0));
    return found.empty() ? std::nullopt : std::optional(std::move(found[0].second));
  }

  // FAILED_PRECONDITION if they are for a newer server.
  absl::StatusOr<SessionRecords> ReadSession() const;
  // The batch that holds candidate `id`, with its results.
  absl::StatusOr<CandidateBatch> ReadBatch(const Problem& problem, int64_t id) const;

  // Visits the batches that hold the ids from `first_id` to `last_id`, in order, reading many at a
  // time.
  absl::Status ForEachBatch(const Problem& problem, int64_t last_id,
                            absl::FunctionRef<absl::Status(const CandidateBatch&)> visit,
                            int64_t first_id = 1) const;

  static absl::Status Damaged(absl::string_view how);

 private:
  Series SeriesOf(RecordKind kind) const { return {key_, static_cast<int>(kind)}; }
  bool Keeps(RecordKind kind) const;
  int64_t PutBytes(RecordKind kind, int64_t position, std::string data);

  Store* store_;
  int64_t key_;
  bool durable_;
  bool in_format_2_ = false;
  Transaction pending_;
  absl::Status status_;
};

// Reads a session's batches by id, and keeps the last batch at hand.
class BatchReader {
 public:
  BatchReader(const Journal& journal, const Problem& problem)
      : journal_(journal), problem_(problem) {}

  // Valid until the next call.
  absl::StatusOr<const CandidateBatch*> BatchOf(int64_t id);

 private:
  const Journal& journal_;
  const Problem& problem_;
  std::optional<CandidateBatch> batch_;
};

}  // namespace genepool
