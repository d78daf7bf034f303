#include "client/cli/sheet/start_points.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/sheet/cell_text.h"
#include "client/cli/sheet/cell_values.h"
#include "format/outcome.h"

namespace genepool::sheet {
namespace {

int ColumnCount(const v1::Variable& variable) { return std::max(1, variable.size()); }

// Leaves out a variable whose cells are empty, unless the empty text is its choice.
absl::Status ReadVariable(const Sheet& sheet, const CellValues& values, const Row& row, int first,
                          v1::StartPoint& point) {
  const v1::Variable& variable = sheet.layout.variable(first);
  const int end = first + ColumnCount(variable);
  const auto& choices = variable.categorical().choices();
  const bool may_be_empty =
      sheet.present[first] && std::find(choices.begin(), choices.end(), "") != choices.end();
  if (!may_be_empty && !row.HasAny(first, end)) return absl::OkStatus();
  v1::Value& value = (*point.mutable_params())[variable.name()];
  for (int column = first; column < end; ++column) {
    if (!may_be_empty && !row.Has(column)) {
      return sheet.Fault(row, column, "but a vector needs all of its elements or none");
    }
    v1::Value& element = variable.has_size() ? *value.mutable_list()->add_values() : value;
    ASSIGN_OR_RETURN(element, values.Element(row, column));
  }
  return absl::OkStatus();
}

absl::Status AddPoint(const Sheet& sheet, const CellValues& values, const Row& row,
                      StartPoints& start) {
  const Layout& layout = sheet.layout;
  if (!row.HasAny(Layout::kFirstElement, layout.first_metric())) return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::optional<v1::Result> result, values.Result(row));
  if (result && !HasMeasuredValues(*result)) {
    ++(result->has_failure() ? start.failed : start.stopped);
    return absl::OkStatus();
  }
  v1::StartPoint point;
  for (int column = Layout::kFirstElement; column < layout.first_result();
       column += ColumnCount(layout.variable(column))) {
    RETURN_IF_ERROR(ReadVariable(sheet, values, row, column, point));
  }
  if (result) {
    *point.mutable_objectives() = result->objectives();
    *point.mutable_constraints() = result->constraints();
    *point.mutable_metrics() = result->metrics();
    ++start.with_results;
  }
  start.points.push_back(std::move(point));
  start.lines.push_back(row.line);
  return absl::OkStatus();
}

// Whether it names most of the variables that the sheet's own table does.
bool CouldHoldPoints(const OtherTable& other, const Sheet& sheet) {
  int theirs = 0;
  int ours = 0;
  for (int column = Layout::kFirstElement; column < sheet.layout.first_result(); ++column) {
    if (other.columns.contains(column)) ++theirs;
    if (sheet.present[column]) ++ours;
  }
  return 2 * theirs > ours;
}

}  // namespace

absl::StatusOr<StartPoints> ReadStartPoints(const Sheet& sheet) {
  const Layout& layout = sheet.layout;
  RETURN_IF_ERROR(sheet.CheckIsOneTable(
      [&](const OtherTable& other) { return CouldHoldPoints(other, sheet); }));
  const CellValues values(sheet);
  StartPoints start{.source = sheet.source, .unmatched = sheet.DescribeUnmatched()};
  RETURN_IF_ERROR(
      sheet.ForEachRow([&](const Row& row) { return AddPoint(sheet, values, row, start); }));
  if (start.points.empty()) {
    return sheet.Fault(start.failed + start.stopped > 0
                           ? "it has only rows that failed or were stopped, and those are left out"
                           : "no row fills a column such as " +
                                 Shown(layout.name(Layout::kFirstElement)));
  }
  for (const auto& [column, heading] : sheet.headings_with_units) {
    start.guesses.push_back(absl::StrCat(Shown(heading), " for ", layout.name(column)));
  }
  for (int column = Layout::kFirstElement; column < layout.first_result();
       column += ColumnCount(layout.variable(column))) {
    // Lines of JSON lack the variables that are inactive in them.
    if (sheet.separator == 0 && !layout.variable(column).when().empty()) continue;
    if (!sheet.present[column]) start.absent.push_back(layout.name(column));
  }
  return start;
}

}  // namespace genepool::sheet
