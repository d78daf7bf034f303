#include "client/cli/sheet/comparison.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/sheet/cell_text.h"
#include "client/cli/sheet/number_forms.h"
#include "format/choice_text.h"
#include "format/number.h"

namespace genepool::sheet {
namespace {

constexpr double kLargestId = 0x1p53;

std::optional<int64_t> ReadId(const Row& row) {
  // Of the two readings of 1,000 or 1.000 an id is the larger: nothing gives it three decimals.
  const NumberForms forms = ReadNumberForms(row.cells[Layout::kId]);
  const double id = std::max(forms.with_point.value_or(WrittenNumber()).value,
                             forms.with_comma.value_or(WrittenNumber()).value);
  if (id != std::floor(id) || id < 1 || id > kLargestId) return std::nullopt;
  return static_cast<int64_t>(id);
}

}  // namespace

absl::StatusOr<std::set<int64_t>> ReadIds(const Sheet& sheet, const v1::Session& session) {
  RETURN_IF_ERROR(sheet.CheckIsOneTable([](const OtherTable& other) {
    return other.columns.contains(Layout::kId) && other.columns.size() > 1;
  }));
  if (!sheet.present[Layout::kId]) {
    return sheet.Fault("there is no column \"id\"; give experiments of your own to genepool add");
  }
  std::set<int64_t> ids;
  for (const Row& row : sheet.rows) {
    const std::optional<int64_t> id = ReadId(row);
    if (!id) continue;
    if (row.Has(Layout::kSession) &&
        !absl::EqualsIgnoreCase(Trimmed(row.cells[Layout::kSession]), session.uid())) {
      return sheet.Fault(row, Layout::kSession,
                         absl::StrCat("so the row is from another session: ", session.name(),
                                      " is ", Shown(session.uid()),
                                      "; to have its results count here, give the file to "
                                      "genepool add"));
    }
    ids.insert(*id);
  }
  return ids;
}

std::string DescribeElement(const v1::Variable& variable, double packed) {
  if (std::isnan(packed)) return "no value";
  if (variable.has_boolean()) return packed != 0 ? "true" : "false";
  if (!variable.has_categorical()) return FormatNumber(packed);
  const auto& choices = variable.categorical().choices();
  if (packed < 0 || packed >= choices.size()) return "a former choice";
  return Shown(ChoiceText(choices[static_cast<int>(packed)], variable.categorical()));
}

absl::StatusOr<std::optional<int64_t>> Comparison::IdOf(const Row& row) const {
  const std::optional<int64_t> id = ReadId(row);
  if (id || !row.HasOutcome(sheet_.layout)) return id;
  return sheet_.Fault(row, Layout::kId,
                      "but a row with results needs its candidate's number; delete rows of units "
                      "or totals, and give experiments of your own to genepool add");
}

const v1::Evaluation* Comparison::Told(int64_t id) const {
  const auto found = rows_.told.find(id);
  return found != rows_.told.end() ? &found->second : nullptr;
}

absl::StatusOr<std::optional<Point>> Comparison::PointOf(const Row& row, int64_t id) const {
  const Layout& layout = sheet_.layout;
  std::optional<Point> point;
  if (row.Has(Layout::kCheck)) {
    point = ReadCheck(Trimmed(row.cells[Layout::kCheck]), rows_.uid, id);
    if (!point || std::ssize(*point) != layout.first_result() - Layout::kFirstElement) {
      return sheet_.Fault(row, Layout::kId,
                          absl::StrCat("which does not go with column ", Shown(kCheckHeading),
                                       ": one of them was changed, only some columns were sorted, "
                                       "or the row is from another session"));
    }
  }
  // The point may have been amended since the sheet was printed.
  if (const v1::Evaluation* told = Told(id)) point = PackPoint(told->params(), layout.spec());
  if (const auto out = rows_.out.find(id); out != rows_.out.end()) {
    point = PackPoint(out->second.params(), layout.spec());
  }
  return point;
}

std::vector<int> Comparison::ChangedSettings(const Row& row, const Point& point) const {
  std::vector<int> changed;
  for (int column = Layout::kFirstElement; column < sheet_.layout.first_result(); ++column) {
    const double packed = point[column - Layout::kFirstElement];
    if (row.Has(column) && (std::isnan(packed) || !values_.Holds(row, column, packed))) {
      changed.push_back(column);
    }
  }
  return changed;
}

std::vector<int> Comparison::ChangedValues(const Row& row, const v1::Evaluation& told) const {
  std::vector<int> changed;
  for (int column = sheet_.layout.first_result(); column < sheet_.layout.size(); ++column) {
    if (!row.Has(column)) continue;
    const std::optional<double> value = ValueIn(told, sheet_.layout, column);
    const NumberForms forms = ReadNumberForms(row.cells[column]);
    const bool same = value ? forms.Means(*value, kRoundingShareOfResult * std::abs(*value))
                            : forms.with_point && std::isnan(forms.with_point->value);
    if (!same) changed.push_back(column);
  }
  return changed;
}

absl::Status Comparison::CheckOrigin(const Row& row) const {
  if (row.Has(Layout::kCheck) || row.Has(Layout::kSession) ||
      !row.HasAny(Layout::kFirstElement, sheet_.layout.first_result())) {
    return absl::OkStatus();
  }
  return sheet_.Fault(row, Layout::kSession,
                      "so these parameters may be from another session; tell the sheet that "
                      "genepool ask printed, or give the rows to genepool add");
}

}  // namespace genepool::sheet
