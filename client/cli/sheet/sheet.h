#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/cli/sheet/layout.h"

namespace genepool::sheet {

struct Row {
  int line = 0;
  std::vector<std::string> cells;      // One for each column of the layout.
  std::vector<double> curve;           // Only a line of JSON can have one.
  std::vector<bool> stored_as_number;  // By a workbook, so that a point is decimal. May be empty.

  bool Has(int column) const;
  // Whether it has something in a column from `first` up to, but without, `end`.
  bool HasAny(int first, int end) const;
  // Whether it has any result, metric, failure or curve.
  bool HasOutcome(const Layout& layout) const;
  bool IsStoredAsNumber(int column) const {
    return !stored_as_number.empty() && stored_as_number[column];
  }
};

// A worksheet that was not read, though it has other rows under some of the layout's columns.
struct OtherTable {
  std::string worksheet;
  std::set<int> columns;
};

// The cells of a file, as text. All errors are INVALID_ARGUMENT and start with the place.
struct Sheet {
  Layout layout;
  std::string source;
  char separator = 0;         // None in JSON Lines.
  std::vector<bool> present;  // Whether the file has each column.
  std::vector<Row> rows;
  std::set<int> hidden_lines;
  std::map<int, std::string> headings_with_units;  // By the column that each was taken for.

  // What else the file has: by heading, the filled columns that are neither the layout's nor an
  // export's, each with how many more of its cells are numbers than not.
  std::map<std::string, int64_t> others;
  bool is_export = false;
  bool lists_amendments = false;
  bool further_worksheets = false;
  std::string worksheet;  // The one that was read.
  std::vector<OtherTable> other_tables;

  void NoteOther(const std::string& heading, absl::string_view cell);
  // If a name of the spec has no column, the headings of the others that hold numbers.
  std::string DescribeUnmatched() const;
  // Refuses such numbers if the first objective has no column, since they are likely its values.
  absl::Status CheckResultsAreNamed() const;
  // Refuses a list of amendments, and a workbook with another table that `could_be_meant`.
  absl::Status CheckIsOneTable(const std::function<bool(const OtherTable&)>& could_be_meant) const;

  absl::Status Fault(absl::string_view problem) const;
  absl::Status Fault(int line, absl::string_view problem) const;
  // As in: a.csv:4: column "cost" is "high", `problem`.
  absl::Status Fault(const Row& row, int column, absl::string_view problem) const;

  // Visits every row, so that people can mend the first several faults in one go.
  absl::Status ForEachRow(const std::function<absl::Status(const Row&)>& visit) const;
};

// The server's error, with the file's line in place of "add[3]" if it is about an element of that
// `field`. `lines` has the line of each element.
absl::Status LocateRefusal(const absl::Status& refusal, absl::string_view field,
                           absl::string_view source, const std::vector<int>& lines);

// Reads CSV, JSON Lines or a workbook, whichever `bytes` hold. `spec` outlives the sheet.
absl::StatusOr<Sheet> ReadSheet(absl::string_view bytes, absl::string_view source,
                                const v1::Spec& spec);

}  // namespace genepool::sheet
