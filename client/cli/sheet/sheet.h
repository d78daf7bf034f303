#pragma once

#include <functional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/cli/sheet/layout.h"

namespace genepool::sheet {

struct Row {
  int line = 0;
  std::vector<std::string> cells;  // One for each column of the layout.
  std::vector<double> curve;       // Only a line of JSON can have one.

  bool Has(int column) const;
  // Whether it has something in a column from `first` up to, but without, `end`.
  bool HasAny(int first, int end) const;
};

// The cells of a file, as text. All errors are INVALID_ARGUMENT and start with the place.
struct Sheet {
  Layout layout;
  std::string source;
  char separator = 0;         // None in JSON Lines.
  std::vector<bool> present;  // Whether the file has each column.
  std::vector<Row> rows;

  absl::Status Fault(absl::string_view problem) const;
  absl::Status Fault(int line, absl::string_view problem) const;
  // As in: a.csv:4: column "cost" is "high", `problem`.
  absl::Status Fault(const Row& row, int column, absl::string_view problem) const;

  // Visits every row, so that people can mend the first several faults in one go.
  absl::Status ForEachRow(const std::function<absl::Status(const Row&)>& visit) const;
};

// Reads CSV or JSON Lines, whichever `bytes` hold. `spec` outlives the sheet.
absl::StatusOr<Sheet> ReadSheet(absl::string_view bytes, absl::string_view source,
                                const v1::Spec& spec);

}  // namespace genepool::sheet
