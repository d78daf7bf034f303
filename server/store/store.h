#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace genepool {

// One ordered run of records: those of one kind in one session. The store gives no meaning to
// kinds or to the bytes of a record; docs/reference/storage.md does.
struct Series {
  int64_t session = 0;  // 1 or more.
  int kind = 0;         // 1 or more.

  friend auto operator<=>(const Series&, const Series&) = default;
};

inline constexpr int64_t kLastPosition = std::numeric_limits<int64_t>::max();

struct Record {
  int64_t position = 0;  // 0 or more.
  std::string data;

  friend bool operator==(const Record&, const Record&) = default;
};

// Adds a record, or replaces the one at its position.
struct PutRecord {
  Series series;
  Record record;
};

// Removes the records from `first` to `last`, both included.
struct EraseRecords {
  Series series;
  int64_t first = 0;
  int64_t last = kLastPosition;
};

// Removes every record of a session.
struct EraseSession {
  int64_t session = 0;
};

// A store begins in the first format, and stays in it until a transaction needs a later one.
inline constexpr int kFirstFormat = 1;
inline constexpr int kNewestFormat = 2;

// Changes that are applied in order, all or none.
struct Transaction {
  std::vector<std::variant<PutRecord, EraseRecords, EraseSession>> changes;
  // Whether it must survive a power cut once Commit has returned. One that need not still
  // survives the end of the process, and is synced with the next one that must.
  bool sync = false;
  // The format that a reader of these changes must know. The store's number rises to it with them.
  int format = kFirstFormat;
};

// Where sessions are kept. Every method may block and may be called from many threads at once.
// Errors are UNAVAILABLE if a later try may work, and DATA_LOSS if stored bytes are damaged.
class Store {
 public:
  virtual ~Store() = default;

  // Concurrent calls may share one sync.
  virtual absl::Status Commit(Transaction transaction) = 0;

  // The records from `first` to `last`, both included, in order; at most `limit` of them.
  virtual absl::StatusOr<std::vector<Record>> Read(Series series, int64_t first, int64_t last,
                                                   int64_t limit) = 0;

  // The record with the highest position that is at most `position`.
  virtual absl::StatusOr<std::optional<Record>> ReadAtOrBefore(Series series, int64_t position) = 0;

  // The sessions that have a record, in ascending order.
  virtual absl::StatusOr<std::vector<int64_t>> ListSessions() = 0;
};

}  // namespace genepool
