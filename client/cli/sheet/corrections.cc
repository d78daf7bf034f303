#include "client/cli/sheet/corrections.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/status_macros.h"
#include "client/cli/sheet/cell_text.h"
#include "client/cli/sheet/number_forms.h"
#include "format/number.h"
#include "format/outcome.h"
#include "google/protobuf/util/field_comparator.h"
#include "google/protobuf/util/message_differencer.h"

namespace genepool::sheet {
namespace {

bool AreSame(const v1::Correction& a, const v1::Correction& b) {
  google::protobuf::util::DefaultFieldComparator comparator;
  comparator.set_treat_nan_as_equal(true);
  google::protobuf::util::MessageDifferencer differencer;
  differencer.set_field_comparator(&comparator);
  return differencer.Compare(a, b);
}

// `value` with so many decimals that it is no rounding of `exact`. Three could be thousands.
std::string WithMoreDecimals(double value, double exact) {
  constexpr int kMostDecimals = 30;
  for (int decimals = 2; decimals <= kMostDecimals; ++decimals) {
    std::string text = absl::StrFormat("%.*f", decimals, value);
    if (decimals != 3 && ParseNumber(text) == value &&
        !ReadNumberForms(text).Means(exact, HUGE_VAL))
      return text;
  }
  return absl::StrFormat("%.16e", value);
}

class CorrectionReader {
 public:
  CorrectionReader(const Sheet& sheet, const SessionRows& rows)
      : sheet_(sheet), layout_(sheet.layout), rows_(rows), comparison_(sheet, rows) {}

  absl::StatusOr<Corrections> Read() {
    RETURN_IF_ERROR(sheet_.ForEachRow([&](const Row& row) { return ReadRow(row); }));
    return std::move(corrections_);
  }

 private:
  absl::Status ReadRow(const Row& row) {
    ASSIGN_OR_RETURN(const std::optional<int64_t> id, comparison_.IdOf(row));
    if (!id) return absl::OkStatus();
    ASSIGN_OR_RETURN(const std::optional<Point> point, comparison_.PointOf(row, *id));
    if (rows_.withdrawn.contains(*id)) {
      if (row.HasOutcome(layout_)) corrections_.passed_over.withdrawn.insert(*id);
      return absl::OkStatus();
    }
    const v1::Evaluation* told = comparison_.Told(*id);
    // This session's own export has no open candidates.
    if (told == nullptr && sheet_.is_export) RETURN_IF_ERROR(comparison_.CheckOrigin(row));
    v1::Correction correction;
    const size_t elements = layout_.first_result() - Layout::kFirstElement;
    RETURN_IF_ERROR(ReadSettings(row, point.value_or(Point(elements, NAN)), correction));
    RETURN_IF_ERROR(told != nullptr ? ReadChangedResult(row, *told, correction)
                                    : ReadNewResult(row, correction));
    const bool changes = correction.ByteSizeLong() > 0;
    if (!changes && (told == nullptr || !row.HasOutcome(layout_))) {
      const bool awaits_result = told == nullptr && sheet_.present[layout_.first_result()];
      const bool filled = !awaits_result && row.HasAny(Layout::kFirstElement, layout_.size());
      ++(filled ? corrections_.passed_over.unchanged : corrections_.passed_over.open);
      return absl::OkStatus();
    }
    correction.set_id(*id);
    return Add(row, correction, changes);
  }

  absl::Status Add(const Row& row, const v1::Correction& correction, bool changes) {
    const auto [first, added] = seen_.try_emplace(correction.id(), row.line, correction);
    if (!added && !AreSame(correction, first->second.second)) {
      return sheet_.Fault(row, Layout::kId,
                          absl::StrCat("but line ", first->second.first,
                                       " has other values for that candidate; delete one of them"));
    }
    if (added && !changes) ++corrections_.passed_over.duplicate;
    if (added && changes) {
      corrections_.rows.push_back(correction);
      corrections_.lines.push_back(row.line);
    }
    return absl::OkStatus();
  }

  absl::Status ReadSettings(const Row& row, const Point& point, v1::Correction& correction) {
    const std::vector<int> changed = comparison_.ChangedSettings(row, point);
    for (int first = Layout::kFirstElement, end = 0; first < layout_.first_result(); first = end) {
      const v1::Variable& variable = layout_.variable(first);
      end = first + std::max(1, variable.size());
      v1::Value value;
      for (int column = first; column < end; ++column) {
        const double packed = point[column - Layout::kFirstElement];
        v1::Value& element = variable.has_size() ? *value.mutable_list()->add_values() : value;
        if (std::ranges::binary_search(changed, column)) {
          ASSIGN_OR_RETURN(element, comparison_.values().Element(row, column));
          NoteChange(row, column, DescribeElement(variable, packed));
        } else {
          element = UnpackElement(variable, packed);
          if (variable.has_real()) NoteIfRounded(row, column, packed);
        }
      }
      const auto next = std::ranges::lower_bound(changed, first);
      if (next != changed.end() && *next < end) {
        (*correction.mutable_params())[variable.name()] = std::move(value);
      }
    }
    return absl::OkStatus();
  }

  absl::Status ReadNewResult(const Row& row, v1::Correction& correction) {
    if (!row.curve.empty()) {
      return sheet_.Fault(row.line, "a new result with a curve needs a tell without --amend");
    }
    ASSIGN_OR_RETURN(const std::optional<v1::Result> result, comparison_.values().Result(row));
    if (!result || (!result->has_failure() && !HasMeasuredValues(*result))) {
      corrections_.has_waiting_metrics |= row.HasAny(layout_.first_metric(), layout_.size());
      return absl::OkStatus();
    }
    if (result->has_failure()) correction.set_failure(result->failure());
    *correction.mutable_objectives() = result->objectives();
    *correction.mutable_constraints() = result->constraints();
    *correction.mutable_metrics() = result->metrics();
    return absl::OkStatus();
  }

  absl::Status ReadChangedResult(const Row& row, const v1::Evaluation& told,
                                 v1::Correction& correction) {
    const CellValues& values = comparison_.values();
    // Values may be corrected one by one, but a row that had none needs them all.
    std::optional<v1::Result> whole;
    if (!HasMeasuredValues(told) || values.SaysFailure(row)) {
      ASSIGN_OR_RETURN(whole, values.Result(row));
    }
    std::optional<std::string> failure;
    if (whole && whole->has_failure()) failure = whole->failure();
    if (failure && !told.has_failure()) NoteChange(row, Layout::kFailure, "a result");

    const std::vector<int> changed = comparison_.ChangedValues(row, told);
    for (int column = layout_.first_result(); column < layout_.size(); ++column) {
      const std::optional<double> before = ValueIn(told, layout_, column);
      if (!std::ranges::binary_search(changed, column)) {
        if (before) NoteIfRounded(row, column, *before);
        continue;
      }
      ASSIGN_OR_RETURN(const double value, values.Number(row, column));
      const bool is_metric = column >= layout_.first_metric();
      if (std::isnan(value) && !is_metric) failure = layout_.name(column) + " is NaN";
      auto& target = is_metric                              ? *correction.mutable_metrics()
                     : column >= layout_.first_constraint() ? *correction.mutable_constraints()
                                                            : *correction.mutable_objectives();
      target[layout_.name(column)] = value;
      NoteChange(row, column, before ? FormatNumber(*before) : "no value");
    }
    if (!failure) return absl::OkStatus();
    correction.clear_objectives();
    correction.clear_constraints();
    if (!told.has_failure()) correction.set_failure(*failure);
    return absl::OkStatus();
  }

  void NoteChange(const Row& row, int column, absl::string_view before) {
    corrections_.changes.emplace_back(
        sheet_.Fault(row, column, absl::StrCat("in place of ", before)).message());
  }

  void NoteIfRounded(const Row& row, int column, double exact) {
    if (!row.Has(column) || ReadNumberForms(row.cells[column]).Means(exact, 0)) return;
    if (++corrections_.roundings > 1) return;
    std::string text = "which is taken for " + FormatNumber(exact);
    if (const absl::StatusOr<double> value = comparison_.values().Number(row, column); value.ok()) {
      const std::string longer = WithMoreDecimals(*value, exact);
      absl::StrAppend(&text, ". To change it, write ", longer, ", or in a workbook '", longer);
    }
    corrections_.first_rounding = std::string(sheet_.Fault(row, column, text).message());
  }

  const Sheet& sheet_;
  const Layout& layout_;
  const SessionRows& rows_;
  const Comparison comparison_;
  std::map<int64_t, std::pair<int, v1::Correction>> seen_;  // With its line, by id.
  Corrections corrections_;
};

}  // namespace

absl::StatusOr<Corrections> ReadCorrections(const Sheet& sheet, const SessionRows& rows) {
  return CorrectionReader(sheet, rows).Read();
}

}  // namespace genepool::sheet
