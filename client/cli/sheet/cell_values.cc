#include "client/cli/sheet/cell_values.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "client/cli/sheet/cell_text.h"
#include "client/cli/sheet/number_forms.h"
#include "format/canonical_json.h"
#include "format/choice_text.h"
#include "format/json.h"
#include "format/printable.h"
#include "format/suggestion.h"

namespace genepool::sheet {
namespace {

// Beyond this share of its range, 0 for 0.37 is another point and no rounding.
constexpr double kRoundingShareOfRange = 0.05;

// A spreadsheet writes TRUE and FALSE in its user's language.
std::optional<bool> ReadBoolean(absl::string_view text) {
  const std::u32string word = Folded(text);
  for (const auto* yes :
       {U"true", U"1", U"yes", U"wahr", U"vrai", U"verdadero", U"verdadeiro", U"vero", U"waar"}) {
    if (word == yes) return true;
  }
  for (const auto* no : {U"false", U"0", U"no", U"falsch", U"faux", U"falso", U"onwaar"}) {
    if (word == no) return false;
  }
  return std::nullopt;
}

using ChoiceTexts = google::protobuf::RepeatedPtrField<std::string>;

// The texts that a cell can stand for, by the strictest comparison that finds any.
std::vector<int> MatchingTexts(const std::string& cell, const ChoiceTexts& texts) {
  using Choice = const std::string&;
  const std::initializer_list<std::function<bool(Choice)>> comparisons = {
      [&](Choice choice) { return choice == cell; },
      [&](Choice choice) { return Trimmed(PrintableLines(choice, "")) == Trimmed(cell); },
      [&](Choice choice) { return Folded(PrintableLines(choice, "")) == Folded(cell); },
      // A spreadsheet takes the text 01 or 0.50 for a number, and writes that its own way.
      [&](Choice choice) {
        const std::optional<WrittenNumber> number = ReadNumberForms(choice).with_point;
        return number && ReadNumberForms(cell).Means(number->value, 0);
      },
      [&](Choice choice) { return ReadBoolean(cell) && ReadBoolean(choice) == ReadBoolean(cell); }};
  std::vector<int> matches;
  for (const auto& matches_cell : comparisons) {
    for (int i = 0; i < texts.size(); ++i) {
      if (matches_cell(texts[i])) matches.push_back(i);
    }
    if (!matches.empty()) break;
  }
  return matches;
}

std::vector<int> MatchingChoices(const std::string& cell, const v1::Categorical& variable) {
  const ChoiceTexts& choices = variable.choices();
  if (!variable.json()) return MatchingTexts(cell, choices);
  // As it is printed, as JSON in another layout, or else as a spreadsheet has saved it.
  for (const std::string& json : {cell, JsonString(cell), CanonicalJson(cell).value_or(cell)}) {
    const auto found = std::find(choices.begin(), choices.end(), json);
    if (found != choices.end()) return {static_cast<int>(found - choices.begin())};
  }
  ChoiceTexts texts;
  for (const std::string& choice : choices) texts.Add(ChoiceText(choice, variable));
  return MatchingTexts(cell, texts);
}

// How far rounding may move a value: never half way to another that the variable can take.
double RoundingLimit(const v1::Variable& variable, double value) {
  if (variable.has_real()) {
    const v1::RealRange& range = variable.real();
    const double limit = kRoundingShareOfRange * (range.max() - range.min());
    if (limit == 0) return HUGE_VAL;
    return range.has_step() ? std::min(limit, range.step() / 2) : limit;
  }
  if (!variable.has_ordinal()) return 0;
  double limit = HUGE_VAL;
  for (const double other : variable.ordinal().values()) {
    if (other != value) limit = std::min(limit, std::abs(other - value) / 2);
  }
  return limit;
}

bool CanTake(const v1::Variable& variable, double value) {
  if (variable.has_real()) return value >= variable.real().min() && value <= variable.real().max();
  if (variable.has_ordinal()) return std::ranges::count(variable.ordinal().values(), value) > 0;
  return variable.has_integer() && value == std::floor(value) &&
         value >= static_cast<double>(variable.integer().min()) &&
         value <= static_cast<double>(variable.integer().max());
}

bool BreaksConstraint(const v1::Result& result, const v1::Spec& spec) {
  return std::ranges::any_of(spec.constraints(), [&](const v1::Constraint& limits) {
    const double value = result.constraints().at(limits.name());
    const bool capped = limits.has_max() || !limits.has_min();
    return (limits.has_min() && value < limits.min() - limits.tolerance()) ||
           (capped && value > limits.max() + limits.tolerance());
  });
}

// What is wrong with a cell that should hold a number.
std::string DescribeNonNumber(absl::string_view cell) {
  if (absl::StartsWith(cell, "#")) return "an error of the spreadsheet and not a number";
  const NumberForms share = ReadNumberForms(absl::StripSuffix(cell, "%"));
  if (const auto number = share.with_point ? share.with_point : share.with_comma) {
    return absl::StrCat("a percentage, which could mean ", number->value, " or ",
                        number->value / 100,
                        "; give the cell a plain number and format, or put (%) after the heading");
  }
  if (cell.find_first_not_of("0123456789-/:T ") == absl::string_view::npos &&
      std::ranges::count_if(cell, absl::ascii_ispunct) >= 2 && absl::ascii_isdigit(cell[0])) {
    return "a date or time and not a number; format the cell as a number, and type it again";
  }
  return "which is not a plain number";
}

}  // namespace

CellValues::CellValues(const Sheet& sheet) : sheet_(sheet), by_column_(sheet.layout.size()) {
  for (const Row& row : sheet.rows) {
    for (int column = 0; column < sheet.layout.size(); ++column) {
      if (!sheet.layout.HoldsNumbers(column) || row.IsStoredAsNumber(column)) continue;
      const std::string& cell = row.cells[column];
      const NumberForms forms = ReadNumberForms(cell);
      if (forms.with_point.has_value() == forms.with_comma.has_value()) continue;
      for (Marks* marks : {&by_column_[column], &overall_}) {
        (forms.with_point ? marks->point : marks->comma).decimal = true;
        (forms.with_point ? marks->comma : marks->point).grouping |=
            absl::StrContains(cell, forms.with_point ? ',' : '.');
      }
    }
  }
}

std::optional<bool> CellValues::IsDecimal(bool comma, int column) const {
  if (sheet_.separator == 0) return comma ? std::nullopt : std::optional(true);
  const Marks& own = by_column_[column];
  const bool column_tells = own.point.decimal || own.comma.decimal;
  const Marks& marks = column_tells ? own : overall_;
  const Usage& mark = comma ? marks.comma : marks.point;
  const Usage& other = comma ? marks.point : marks.comma;
  if (mark.decimal && !other.decimal) return true;
  // People type results their own way beside our numbers, so only its column proves thousands.
  if (column_tells && mark.grouping && !mark.decimal) return false;
  if (!other.decimal && comma == (sheet_.separator == ';')) return true;
  return std::nullopt;
}

std::optional<bool> CellValues::HasDecimalPoint(const Row& row, int column,
                                                const NumberForms& forms) const {
  if (row.IsStoredAsNumber(column)) return true;
  const bool comma = absl::StrContains(row.cells[column], ',');
  const std::optional<bool> decimal = IsDecimal(comma, column);
  // A real that was run beyond its bounds is likelier than a mark that goes against the sheet's.
  if (column < sheet_.layout.first_result() &&
      !(decimal && sheet_.layout.variable(column).has_real())) {
    const v1::Variable& variable = sheet_.layout.variable(column);
    const bool with_point = CanTake(variable, forms.with_point->value);
    if (with_point != CanTake(variable, forms.with_comma->value)) return with_point;
  }
  return decimal ? std::optional(*decimal != comma) : std::nullopt;
}

absl::StatusOr<double> CellValues::Number(const Row& row, int column) const {
  const absl::string_view cell = Trimmed(row.cells[column]);
  const NumberForms forms = ReadNumberForms(cell);
  const std::optional<bool> with_point =
      forms.ambiguous() ? HasDecimalPoint(row, column, forms) : forms.with_point.has_value();
  if (!with_point) {
    return sheet_.Fault(row, column,
                        absl::StrCat("which is ambiguous: write ",
                                     absl::StrReplaceAll(cell, {{",", ""}, {".", ""}}),
                                     " for thousands, or ", cell, "0 for decimals"));
  }
  if (const auto& number = *with_point ? forms.with_point : forms.with_comma) return number->value;
  std::string problem = DescribeNonNumber(cell);
  if (column >= sheet_.layout.first_metric()) {
    problem += "; a metric may stay empty";
  } else if (column >= sheet_.layout.first_result()) {
    problem += "; if the experiment failed, clear its results and say why in column \"failure\"";
  }
  return sheet_.Fault(row, column, problem);
}

absl::StatusOr<v1::Value> CellValues::Element(const Row& row, int column) const {
  const v1::Variable& variable = sheet_.layout.variable(column);
  const std::string& cell = row.cells[column];
  v1::Value value;
  if (variable.has_categorical()) {
    const auto& choices = variable.categorical().choices();
    const std::vector<int> matches = MatchingChoices(cell, variable.categorical());
    if (matches.size() > 1) return sheet_.Fault(row, column, "which could be several choices");
    if (matches.empty()) {
      const auto nearest = NearestName(Trimmed(cell), {choices.begin(), choices.end()});
      return sheet_.Fault(
          row, column,
          "which is not a choice" + (nearest ? "; did you mean " + Shown(*nearest) + "?" : ""));
    }
    value.set_choice(choices[matches[0]]);
  } else if (variable.has_boolean()) {
    const std::optional<bool> boolean = ReadBoolean(cell);
    if (!boolean) return sheet_.Fault(row, column, "but must be true or false");
    value.set_boolean(*boolean);
  } else {
    ASSIGN_OR_RETURN(const double number, Number(row, column));
    value.set_real(number);
  }
  return value;
}

bool CellValues::Holds(const Row& row, int column, double packed) const {
  const v1::Variable& variable = sheet_.layout.variable(column);
  const std::string& cell = row.cells[column];
  if (variable.has_boolean()) return ReadBoolean(cell) == (packed != 0);
  if (variable.has_categorical()) {
    const std::vector<int> matches = MatchingChoices(cell, variable.categorical());
    if (packed == variable.categorical().choices_size()) return matches.empty();
    return std::ranges::count(matches, packed) > 0;
  }
  if (absl::string_view share = Trimmed(cell); absl::ConsumeSuffix(&share, "%")) {
    return ReadNumberForms(share).Means(100 * packed, 100 * RoundingLimit(variable, packed));
  }
  return ReadNumberForms(cell).Means(packed, RoundingLimit(variable, packed));
}

bool CellValues::SaysFailure(const Row& row) const {
  return row.Has(Layout::kFailure) && ReadBoolean(row.cells[Layout::kFailure]) != false;
}

absl::StatusOr<std::optional<v1::Result>> CellValues::Result(const Row& row) const {
  const std::string& failure = row.cells[Layout::kFailure];
  const bool measured = row.HasAny(sheet_.layout.first_result(), sheet_.layout.first_metric());
  v1::Result result;
  if (SaysFailure(row)) {
    if (measured) {
      return sheet_.Fault(row, Layout::kFailure, "but the row has results too; clear one of them");
    }
    result.set_failure(std::string(Trimmed(failure)));
  } else if (measured) {
    RETURN_IF_ERROR(ReadValues(row, result));
  } else if (row.curve.empty() && !row.Has(Layout::kStoppedAt)) {
    return std::optional<v1::Result>();
  }
  if (!result.has_failure()) result.mutable_curve()->Add(row.curve.begin(), row.curve.end());
  RETURN_IF_ERROR(ReadMetrics(row, result));
  return std::optional(result);
}

absl::Status CellValues::ReadValues(const Row& row, v1::Result& result) const {
  const Layout& layout = sheet_.layout;
  const auto incomplete = [&](int column) {
    return sheet_.Fault(row, column, "but the row has other results; give all of them or none");
  };
  const bool has_objectives = row.HasAny(layout.first_result(), layout.first_constraint());
  for (int column = has_objectives ? layout.first_result() : layout.first_constraint();
       column < layout.first_metric(); ++column) {
    if (!row.Has(column)) return incomplete(column);
    ASSIGN_OR_RETURN(const double value, Number(row, column));
    const bool objective = column < layout.first_constraint();
    (objective ? *result.mutable_objectives()
               : *result.mutable_constraints())[layout.name(column)] = value;
    if (std::isnan(value)) result.set_failure(layout.name(column) + " is NaN");
  }
  if (result.has_failure()) {
    result.clear_objectives();
    result.clear_constraints();
  } else if (!has_objectives && !BreaksConstraint(result, layout.spec())) {
    return incomplete(layout.first_result());
  }
  return absl::OkStatus();
}

absl::Status CellValues::ReadMetrics(const Row& row, v1::Result& result) const {
  for (int column = sheet_.layout.first_metric(); column < sheet_.layout.size(); ++column) {
    if (!row.Has(column)) continue;
    ASSIGN_OR_RETURN(const double value, Number(row, column));
    if (!std::isnan(value)) (*result.mutable_metrics())[sheet_.layout.name(column)] = value;
  }
  return absl::OkStatus();
}

}  // namespace genepool::sheet
