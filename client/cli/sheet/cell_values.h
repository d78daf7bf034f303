#pragma once

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/sheet/number_forms.h"
#include "client/cli/sheet/sheet.h"
#include "genepool/v1/session.pb.h"

namespace genepool::sheet {

// What the cells of a sheet mean. The sheet outlives it.
class CellValues {
 public:
  explicit CellValues(const Sheet& sheet);

  // Where the decimal mark is in doubt, the sheet's other numbers or the values that the
  // column's variable can take must settle it.
  absl::StatusOr<double> Number(const Row& row, int column) const;

  // Of a variable's column. Ranges are the server's to check.
  absl::StatusOr<v1::Value> Element(const Row& row, int column) const;

  // Whether a variable's cell still holds `packed`, for all that a spreadsheet does to it.
  bool Holds(const Row& row, int column, double packed) const;

  bool SaysFailure(const Row& row) const;

  // The row's result, without an id; none if it is left empty but for metrics. That of an
  // evaluation which was stopped has neither values nor a failure.
  absl::StatusOr<std::optional<v1::Result>> Result(const Row& row) const;

 private:
  // How a mark is used in numbers that can be read in only one way.
  struct Usage {
    bool decimal = false;
    bool grouping = false;
  };
  struct Marks {
    Usage point;
    Usage comma;
  };

  absl::Status ReadValues(const Row& row, v1::Result& result) const;
  absl::Status ReadMetrics(const Row& row, v1::Result& result) const;

  // Whether the comma, or else the point, is decimal in a doubtful number; none if nothing tells.
  std::optional<bool> IsDecimal(bool comma, int column) const;
  // Whether such a number is to be read with a decimal point.
  std::optional<bool> HasDecimalPoint(const Row& row, int column, const NumberForms& forms) const;

  const Sheet& sheet_;
  std::vector<Marks> by_column_;
  Marks overall_;
};

}  // namespace genepool::sheet
