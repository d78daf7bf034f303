#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/sheet/results.h"
#include "genepool/v1/optimizer.pb.h"

namespace genepool::sheet {

struct Corrections {
  std::vector<v1::Correction> rows;  // New results of open candidates too.
  std::vector<int> lines;            // Of each.
  PassedOver passed_over;
  bool has_waiting_metrics = false;  // In a row that has no result yet.

  // For people: each cell that changes what the session has, and the first that only rounds it.
  std::vector<std::string> changes;
  std::string first_rounding;
  int64_t roundings = 0;
};

// Where a sheet differs from its session. An empty cell changes nothing.
absl::StatusOr<Corrections> ReadCorrections(const Sheet& sheet, const SessionRows& rows);

}  // namespace genepool::sheet
