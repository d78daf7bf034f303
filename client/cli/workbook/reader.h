#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/workbook/archive.h"

namespace genepool::workbook {

struct Cell {
  enum class Kind : uint8_t {
    kText,        // Also a boolean, a date or an error, written out.
    kNumber,      // With a decimal point, nothing between thousands, and perhaps a %.
    kUncomputed,  // A formula whose value is not stored.
  };

  int column = 0;    // From 0.
  std::string text;  // Valid UTF-8.
  Kind kind = Kind::kText;
  // How many further rows and columns it is merged over.
  int rows_below = 0;
  int columns_beside = 0;
};

struct Line {
  int number = 0;  // From 1.
  std::vector<Cell> cells;
  bool hidden = false;  // By hand or by a filter.
};

struct Worksheet {
  std::string name;
  std::vector<Line> lines;
};

// The worksheets that are not hidden, without their empty cells and rows. Errors are
// INVALID_ARGUMENT.
absl::StatusOr<std::vector<Worksheet>> ReadWorksheets(const Parts& parts);

}  // namespace genepool::workbook
