#include "client/cli/sheet/results.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/sheet/cell_text.h"
#include "client/cli/sheet/cell_values.h"
#include "client/cli/sheet/check.h"
#include "client/cli/sheet/number_forms.h"
#include "format/choice_text.h"
#include "format/number.h"

namespace genepool::sheet {
namespace {

constexpr double kLargestId = 0x1p53;
// A result that was told may come back with fewer digits, and within this share of its value.
constexpr double kRoundingShareOfResult = 0.05;

std::optional<int64_t> ReadId(const Row& row) {
  // Of the two readings of 1,000 or 1.000 an id is the larger: nothing gives it three decimals.
  const NumberForms forms = ReadNumberForms(row.cells[Layout::kId]);
  const double id = std::max(forms.with_point.value_or(WrittenNumber()).value,
                             forms.with_comma.value_or(WrittenNumber()).value);
  if (id != std::floor(id) || id < 1 || id > kLargestId) return std::nullopt;
  return static_cast<int64_t>(id);
}

std::string DescribeElement(const v1::Variable& variable, double packed) {
  if (variable.has_boolean()) return packed != 0 ? "true" : "false";
  const auto& choices = variable.categorical().choices();
  const bool is_choice = packed >= 0 && packed < choices.size();
  return is_choice ? Shown(ChoiceText(choices[static_cast<int>(packed)], variable.categorical()))
                   : FormatNumber(packed);
}

absl::Status CheckPoint(const Sheet& sheet, const CellValues& values, const Row& row, int64_t id,
                        const Point& point) {
  for (int column = Layout::kFirstElement; column < sheet.layout.first_result(); ++column) {
    const double packed = point[column - Layout::kFirstElement];
    if (!row.Has(column)) continue;
    if (std::isnan(packed)) {
      return sheet.Fault(
          row, column,
          absl::StrCat("but in candidate ", id, " that variable is inactive; clear the cell"));
    }
    if (values.Holds(row, column, packed)) continue;
    return sheet.Fault(
        row, column,
        absl::StrCat("but candidate ", id, " has ",
                     DescribeElement(sheet.layout.variable(column), packed),
                     ", so the result would belong to another point; restore the cell, or clear "
                     "the result"));
  }
  return absl::OkStatus();
}

absl::Status CheckSession(const Sheet& sheet, const v1::Session& session) {
  for (const Row& row : sheet.rows) {
    if (!row.Has(Layout::kSession) || !ReadId(row) ||
        absl::EqualsIgnoreCase(Trimmed(row.cells[Layout::kSession]), session.uid())) {
      continue;
    }
    return sheet.Fault(row, Layout::kSession,
                       absl::StrCat("so the row is from another session: ", session.name(), " is ",
                                    Shown(session.uid())));
  }
  return absl::OkStatus();
}

absl::Status CheckAsGiven(const Sheet& sheet, const CellValues& values, const Row& row,
                          absl::string_view uid, int64_t id) {
  if (!row.Has(Layout::kCheck)) return absl::OkStatus();
  const std::optional<Point> point = ReadCheck(Trimmed(row.cells[Layout::kCheck]), uid, id);
  if (point && std::ssize(*point) == sheet.layout.first_result() - Layout::kFirstElement) {
    return CheckPoint(sheet, values, row, id, *point);
  }
  return sheet.Fault(row, Layout::kId,
                     absl::StrCat("which does not go with column ", Shown(kCheckHeading),
                                  ": one of them was changed, only some columns were sorted, or "
                                  "the row is from another session"));
}

// The first column in which a row is not `known`, a result or an evaluation, and what that has.
template <typename Known>
std::optional<std::pair<int, std::string>> FindDifference(const Layout& layout,
                                                          const FilledRow& filled,
                                                          const Known& known, double share) {
  if (filled.result.has_failure() && known.has_failure()) return std::nullopt;
  if (known.has_failure()) return {{layout.first_result(), "failed"}};
  if (filled.result.has_failure()) return {{Layout::kFailure, "a result"}};
  const bool stopped = known.objectives().empty();
  if (stopped != filled.result.objectives().empty() ||
      (stopped && known.curve_size() != filled.result.curve_size())) {
    return {{layout.first_result(),
             stopped ? absl::StrCat("stopped at step ", known.curve_size()) : "a result"}};
  }
  for (int column = stopped ? layout.first_metric() : layout.first_result(); column < layout.size();
       ++column) {
    const std::string& name = layout.name(column);
    const bool is_metric = column >= layout.first_metric();
    if (is_metric && !filled.result.metrics().contains(name)) continue;
    if (is_metric && !known.metrics().contains(name)) return {{column, "a result without it"}};
    const auto& measured =
        known.objectives().contains(name) ? known.objectives() : known.constraints();
    const double value = (is_metric ? known.metrics() : measured).at(name);
    if (!ReadNumberForms(filled.row->cells[column]).Means(value, share * std::abs(value))) {
      return {{column, FormatNumber(value)}};
    }
  }
  return std::nullopt;
}

absl::Status CheckCurve(const Sheet& sheet, const Row& row) {
  const int steps = sheet.layout.spec().early_stopping().steps();
  if (std::ssize(row.curve) <= steps) return absl::OkStatus();
  return sheet.Fault(row.line, absl::StrCat("\"curve\" has ", row.curve.size(),
                                            " values, but the spec has ", steps, " steps"));
}

absl::Status AddResult(const Sheet& sheet, FilledRow filled, Results& results) {
  const int64_t id = filled.result.id();
  const auto [first, added] = results.by_id.try_emplace(id, filled);
  const auto difference =
      added ? std::nullopt : FindDifference(sheet.layout, filled, first->second.result, 0);
  if (!difference) return absl::OkStatus();
  return sheet.Fault(*filled.row, difference->first,
                     absl::StrCat("but on line ", first->second.row->line, " candidate ", id,
                                  " has ", difference->second));
}

}  // namespace

absl::StatusOr<Results> ReadResults(const Sheet& sheet, const v1::Session& session) {
  const Layout& layout = sheet.layout;
  if (!sheet.present[Layout::kId]) return sheet.Fault("there is no column \"id\"");
  RETURN_IF_ERROR(CheckSession(sheet, session));
  // A line of JSON that tells of a failure or a stop needs no keys for results.
  const bool needs_results =
      sheet.separator != 0 ||
      (!sheet.present[Layout::kFailure] &&
       std::ranges::all_of(sheet.rows, [](const Row& row) { return row.curve.empty(); }));
  for (int column = layout.first_result(); needs_results && column < layout.first_metric();
       ++column) {
    if (!sheet.present[column]) {
      return sheet.Fault("there is no column " + Shown(layout.name(column)));
    }
  }
  const CellValues values(sheet);
  Results results;
  RETURN_IF_ERROR(sheet.ForEachRow([&](const Row& row) -> absl::Status {
    const std::optional<int64_t> id = ReadId(row);
    if (!id) {
      if (!row.Has(Layout::kFailure) && row.curve.empty() &&
          !row.HasAny(layout.first_result(), layout.size())) {
        return absl::OkStatus();
      }
      return sheet.Fault(row, Layout::kId,
                         "but a row with results needs its candidate's number; delete rows of "
                         "units or totals");
    }
    ASSIGN_OR_RETURN(std::optional<v1::Result> result, values.Result(row));
    // Without its curve, as in an export in CSV, a stop cannot be told.
    if (!result || (!result->has_failure() && result->objectives().empty() && row.curve.empty())) {
      ++results.open;
      return absl::OkStatus();
    }
    RETURN_IF_ERROR(CheckCurve(sheet, row));
    RETURN_IF_ERROR(CheckAsGiven(sheet, values, row, session.uid(), *id));
    result->set_id(*id);
    return AddResult(sheet, {&row, *std::move(result)}, results);
  }));
  return results;
}

absl::StatusOr<int64_t> DropKnown(const Sheet& sheet, const std::vector<v1::Evaluation>& history,
                                  Results& results) {
  const Layout& layout = sheet.layout;
  const CellValues values(sheet);
  int64_t dropped = 0;
  for (const v1::Evaluation& known : history) {
    const auto node = results.by_id.extract(known.id());
    if (node.empty()) continue;
    const Row& row = *node.mapped().row;
    RETURN_IF_ERROR(
        CheckPoint(sheet, values, row, known.id(), PackPoint(known.params(), layout.spec())));
    if (const auto other = FindDifference(layout, node.mapped(), known, kRoundingShareOfResult)) {
      return sheet.Fault(row, other->first,
                         absl::StrCat("but candidate ", known.id(), " already has ", other->second,
                                      ", and a first result stays; restore or delete the row"));
    }
    ++dropped;
  }
  for (const auto& [id, filled] : results.by_id) {
    const Row& row = *filled.row;
    if (row.Has(Layout::kCheck) || !row.HasAny(Layout::kFirstElement, layout.first_result())) {
      continue;
    }
    if (!row.Has(Layout::kSession)) {
      return sheet.Fault(row, Layout::kSession,
                         "so these parameters may be from another session; tell the sheet that "
                         "genepool ask printed, or start a session from this one with --start");
    }
    ++results.unchecked;
  }
  return dropped;
}

}  // namespace genepool::sheet
