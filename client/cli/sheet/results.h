#pragma once

#include <cstdint>
#include <map>
#include <set>

#include "absl/status/statusor.h"
#include "client/cli/sheet/comparison.h"
#include "client/cli/sheet/sheet.h"
#include "genepool/v1/session.pb.h"

namespace genepool::sheet {

// The rows of a sheet that bring nothing new.
struct PassedOver {
  int64_t duplicate = 0;
  int64_t open = 0;             // Left empty.
  std::set<int64_t> withdrawn;  // Those with results.
  int64_t unchanged = 0;        // Corrections that only repeat the settings.
};

struct FilledRow {
  const Row* row = nullptr;
  v1::Result result;
};

struct Results {
  std::map<int64_t, FilledRow> by_id;
  PassedOver passed_over;
  int64_t unchecked = 0;  // Rows whose parameters had nothing to be compared with.
};

// The new results of a sheet that `genepool ask` printed. It is an error if the sheet and the
// session disagree, or if the sheet could be another session's export.
absl::StatusOr<Results> ReadResults(const Sheet& sheet, const SessionRows& rows);

}  // namespace genepool::sheet
