#include "client/cli/sheet/results.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/sheet/cell_text.h"
#include "client/cli/sheet/number_forms.h"
#include "format/number.h"
#include "format/outcome.h"

namespace genepool::sheet {
namespace {

// The first column in which a row is not `known`, a result or an evaluation, and what that has.
template <typename Known>
std::optional<std::pair<int, std::string>> FindDifference(const Layout& layout,
                                                          const FilledRow& filled,
                                                          const Known& known, double share) {
  if (filled.result.has_failure() && known.has_failure()) return std::nullopt;
  if (known.has_failure()) return {{layout.first_result(), "failed"}};
  if (filled.result.has_failure()) return {{Layout::kFailure, "a result"}};
  const bool stopped = !HasMeasuredValues(known);
  if (stopped == HasMeasuredValues(filled.result) ||
      (stopped && known.curve_size() != filled.result.curve_size())) {
    return {{layout.first_result(),
             stopped ? absl::StrCat("stopped at step ", known.curve_size()) : "a result"}};
  }
  for (int column = layout.first_result(); column < layout.size(); ++column) {
    const std::optional<double> value = ValueIn(known, layout, column);
    if (!ValueIn(filled.result, layout, column) && (!value || column >= layout.first_metric())) {
      continue;
    }
    if (!value) return {{column, "a result without it"}};
    if (!ReadNumberForms(filled.row->cells[column]).Means(*value, share * std::abs(*value))) {
      return {{column, FormatNumber(*value)}};
    }
  }
  return std::nullopt;
}

absl::Status CheckResultColumns(const Sheet& sheet) {
  const Layout& layout = sheet.layout;
  // A line of JSON that tells of a failure or a stop needs no keys for results.
  if (sheet.separator == 0 &&
      (sheet.present[Layout::kFailure] ||
       std::ranges::any_of(sheet.rows, [](const Row& row) { return !row.curve.empty(); }))) {
    return absl::OkStatus();
  }
  for (int column = layout.first_result(); column < layout.first_metric(); ++column) {
    if (!sheet.present[column]) {
      return sheet.Fault("there is no column " + Shown(layout.name(column)));
    }
  }
  return absl::OkStatus();
}

class ResultReader {
 public:
  ResultReader(const Sheet& sheet, const SessionRows& rows)
      : sheet_(sheet), rows_(rows), comparison_(sheet, rows) {}

  absl::StatusOr<Results> Read() {
    RETURN_IF_ERROR(sheet_.ForEachRow([&](const Row& row) { return ReadRow(row); }));
    RETURN_IF_ERROR(DropTold());
    for (const auto& [id, filled] : results_.by_id) {
      const Row& row = *filled.row;
      RETURN_IF_ERROR(comparison_.CheckOrigin(row));
      if (!row.Has(Layout::kCheck) && !rows_.out.contains(id) &&
          row.HasAny(Layout::kFirstElement, sheet_.layout.first_result())) {
        ++results_.unchecked;
      }
    }
    return std::move(results_);
  }

 private:
  absl::Status ReadRow(const Row& row) {
    ASSIGN_OR_RETURN(const std::optional<int64_t> id, comparison_.IdOf(row));
    if (!id) return absl::OkStatus();
    if (rows_.withdrawn.contains(*id)) {
      if (row.HasOutcome(sheet_.layout)) results_.passed_over.withdrawn.insert(*id);
      return comparison_.PointOf(row, *id).status();
    }
    // Such a row of an export may have only some of its values.
    if (const v1::Evaluation* told = comparison_.Told(*id);
        told != nullptr && !told->left_out().empty() && !row.Has(Layout::kFailure) &&
        row.HasOutcome(sheet_.layout) && comparison_.ChangedValues(row, *told).empty()) {
      ++results_.passed_over.duplicate;
      return CheckSettings(row, *id);
    }
    ASSIGN_OR_RETURN(std::optional<v1::Result> result, comparison_.values().Result(row));
    // Without its curve, as in an export in CSV, a stop cannot be told.
    if (!result || (!result->has_failure() && !HasMeasuredValues(*result) && row.curve.empty())) {
      ++results_.passed_over.open;
      return absl::OkStatus();
    }
    RETURN_IF_ERROR(CheckCurve(row));
    RETURN_IF_ERROR(CheckSettings(row, *id));
    result->set_id(*id);
    return Add({&row, *std::move(result)});
  }

  absl::Status CheckCurve(const Row& row) const {
    const int steps = sheet_.layout.spec().early_stopping().steps();
    if (std::ssize(row.curve) <= steps) return absl::OkStatus();
    return sheet_.Fault(row.line, absl::StrCat("\"curve\" has ", row.curve.size(),
                                               " values, but the spec has ", steps, " steps"));
  }

  absl::Status CheckSettings(const Row& row, int64_t id) const {
    ASSIGN_OR_RETURN(const std::optional<Point> point, comparison_.PointOf(row, id));
    if (!point) return absl::OkStatus();
    const std::vector<int> changed = comparison_.ChangedSettings(row, *point);
    if (changed.empty()) return absl::OkStatus();
    const int column = changed.front();
    const double packed = (*point)[column - Layout::kFirstElement];
    const std::string problem =
        std::isnan(packed)
            ? absl::StrCat("but in candidate ", id, " that variable is inactive; clear the cell")
            : absl::StrCat("but candidate ", id, " has ",
                           DescribeElement(sheet_.layout.variable(column), packed),
                           "; restore the cell");
    const absl::StatusOr<v1::Value> value = comparison_.values().Element(row, column);
    if (!value.ok() || !std::isfinite(value->real())) return sheet_.Fault(row, column, problem);
    return sheet_.Fault(row, column, problem + ", or if it was really run so, tell with --amend");
  }

  absl::Status Add(const FilledRow& filled) {
    const int64_t id = filled.result.id();
    const auto [first, added] = results_.by_id.try_emplace(id, filled);
    const auto difference =
        added ? std::nullopt : FindDifference(sheet_.layout, filled, first->second.result, 0);
    if (!difference) return absl::OkStatus();
    return sheet_.Fault(*filled.row, difference->first,
                        absl::StrCat("but on line ", first->second.row->line, " candidate ", id,
                                     " has ", difference->second));
  }

  absl::Status DropTold() {
    for (const auto& [id, told] : rows_.told) {
      const auto node = results_.by_id.extract(id);
      if (node.empty()) continue;
      const FilledRow& filled = node.mapped();
      if (const auto other = FindDifference(sheet_.layout, filled, told, kRoundingShareOfResult)) {
        return sheet_.Fault(*filled.row, other->first,
                            absl::StrCat("but candidate ", id, " already has ", other->second,
                                         "; restore the row, or to correct the result, tell with "
                                         "--amend"));
      }
      ++results_.passed_over.duplicate;
    }
    return absl::OkStatus();
  }

  const Sheet& sheet_;
  const SessionRows& rows_;
  const Comparison comparison_;
  Results results_;
};

}  // namespace

absl::StatusOr<Results> ReadResults(const Sheet& sheet, const SessionRows& rows) {
  RETURN_IF_ERROR(CheckResultColumns(sheet));
  return ResultReader(sheet, rows).Read();
}

}  // namespace genepool::sheet
