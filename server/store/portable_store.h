#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "server/store/store.h"

namespace genepool {

// The format's number while a copy is being written. No server of any release accepts it.
inline constexpr int kUnfinishedCopyFormat = -1;

enum class StoreUse : uint8_t {
  kServe,     // A missing store is made.
  kCopyFrom,  // It must exist.
  kCopyTo,    // As kServe, but it may also hold an unfinished copy.
};

// Where a record is, and its size.
struct RecordEntry {
  Series series;
  int64_t position = 0;
  int64_t bytes = 0;

  // From a row of `session, kind, position, bytes`.
  template <typename Row>
  static RecordEntry OfRow(Row row) {
    return {{row.Integer(0), static_cast<int>(row.Integer(1))}, row.Integer(2), row.Integer(3)};
  }

  friend bool operator==(const RecordEntry&, const RecordEntry&) = default;
};

// A store that outlasts its process, and so can be copied whole.
class PortableStore : public Store {
 public:
  // For messages. It holds no password.
  virtual const std::string& name() const = 0;

  // The first `limit` records that come after `after`, by session, kind and position.
  virtual absl::StatusOr<std::vector<RecordEntry>> ListRecords(const RecordEntry& after,
                                                               int64_t limit) = 0;

  virtual absl::StatusOr<int64_t> ReadFormat() = 0;
  // Unlike a transaction it can lower the number. It syncs, and with it all earlier commits.
  virtual absl::Status SetFormat(int64_t format) = 0;
};

// Whether a store of `format`, which is 0 if there is none yet, is fit for `use`. `place` names it.
absl::Status CheckFormatFor(StoreUse use, int64_t format, absl::string_view place);

}  // namespace genepool
