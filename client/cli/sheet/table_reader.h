#pragma once

// What CSV and workbooks have in common: a header somewhere near the top, and rows under it.

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/sheet/sheet.h"
#include "client/cli/workbook/reader.h"

namespace genepool::sheet {

inline constexpr int kLinesToFindHeader = 200;

// The column of the layout that a heading names, with or without a unit.
std::optional<int> MeaningOf(const workbook::Cell& heading, const Layout& layout);
// How many of the layout's columns a line names. The header is the one that names the most.
size_t CountHeadings(const workbook::Line& line, const Layout& layout);
absl::Status NoHeader(const Sheet& sheet);

// Adds the lines under a header to a sheet, which outlives it.
class TableReader {
 public:
  static absl::StatusOr<TableReader> Start(const workbook::Line& header, Sheet& sheet);

  absl::Status Add(workbook::Line line);

 private:
  struct Column {
    std::string heading;
    std::optional<int> meaning;  // In the layout.
    bool in_percent = false;     // As its heading says.
    bool has_percent_sign = false;
    absl::Status plain_share;  // About its first number that could be a share of 1.
  };

  struct MergedCell {
    workbook::Cell cell;
    int last_line = 0;
  };

  explicit TableReader(Sheet& sheet) : sheet_(&sheet) {}
  absl::Status Assign(const workbook::Line& header, bool with_units);
  absl::Status DropPercentSign(Column& column, Row& row) const;
  absl::Status Put(workbook::Cell cell, Row& row);
  absl::Status CheckIsInOneColumn(const workbook::Cell& cell, int line) const;
  absl::Status PutMergedFromAbove(Row& row);

  Sheet* sheet_;
  std::vector<std::u32string> folded_header_;
  std::vector<Column> columns_;
  std::set<int> places_of_values_;    // The file's columns that the spec names.
  std::map<int, MergedCell> merged_;  // Those that reach further down, by the file's column.
  size_t repeated_bytes_ = 0;
};

}  // namespace genepool::sheet
