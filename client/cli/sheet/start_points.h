#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/sheet/sheet.h"

namespace genepool::sheet {

struct StartPoints {
  std::string source;
  std::vector<v1::StartPoint> points;
  std::vector<int> lines;  // Of each point.
  int64_t with_results = 0;
  int64_t failed = 0;                // Rows that are left out,
  int64_t stopped = 0;               // as are these.
  std::vector<std::string> absent;   // Variables that have no column.
  std::vector<std::string> guesses;  // As in: "y (sd)" for y.
  std::string unmatched;             // As Sheet::DescribeUnmatched.
};

// At least one point. The sheet may be from any session, or none.
absl::StatusOr<StartPoints> ReadStartPoints(const Sheet& sheet);

}  // namespace genepool::sheet
