#include "format/table.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "absl/strings/str_cat.h"
#include "format/choice_text.h"
#include "format/duration.h"
#include "format/enum_name.h"
#include "format/json.h"
#include "format/number.h"
#include "format/outcome.h"
#include "google/protobuf/util/time_util.h"

namespace genepool {
namespace {

TableCell NumberCell(double value) {
  if (std::isinf(value)) return {value > 0 ? "Infinity" : "-Infinity", TableCell::Kind::kNumber};
  return {FormatNumber(value), TableCell::Kind::kNumber};
}

TableCell NumberCellIf(bool present, double value) {
  return present ? NumberCell(value) : TableCell();
}

TableCell IntegerCell(int64_t value) { return {absl::StrCat(value), TableCell::Kind::kNumber}; }

TableCell BooleanCell(bool value) { return {value ? "true" : "false", TableCell::Kind::kBoolean}; }

TableCell TimeCell(const google::protobuf::Timestamp& time) {
  return {google::protobuf::util::TimeUtil::ToString(time)};
}

void AppendHeadings(std::initializer_list<const char*> headings, TableRow& cells) {
  for (const char* heading : headings) cells.push_back({heading});
}

void AppendValue(const v1::Value& value, const v1::Variable& variable, TableRow& cells) {
  if (value.has_list()) {
    for (const v1::Value& element : value.list().values()) AppendValue(element, variable, cells);
  } else if (value.has_real()) {
    cells.push_back(NumberCell(value.real()));
  } else if (value.has_integer()) {
    cells.push_back(IntegerCell(value.integer()));
  } else if (value.has_boolean()) {
    cells.push_back(BooleanCell(value.boolean()));
  } else {
    cells.push_back({ChoiceText(value.choice(), variable.categorical())});
  }
}

template <typename Declarations>
void AppendMeasured(const google::protobuf::Map<std::string, double>& values,
                    const Declarations& declarations, TableRow& cells) {
  for (const auto& declaration : declarations) {
    const auto found = values.find(declaration.name());
    cells.push_back(found != values.end() ? NumberCell(found->second) : TableCell());
  }
}

// Of a candidate or an evaluation.
template <typename Point>
TableRow PointCells(const Point& point, const v1::Spec& spec) {
  TableRow cells = {IntegerCell(point.id()), IntegerCell(point.generation())};
  for (const v1::Variable& variable : spec.variables()) {
    // A row that is left out may have a vector of another size.
    const size_t end = cells.size() + std::max(1, variable.size());
    const auto found = point.params().find(variable.name());
    if (found != point.params().end()) AppendValue(found->second, variable, cells);
    cells.resize(end);
  }
  return cells;
}

void AppendMetadata(const v1::Evaluation& evaluation, TableRow& cells) {
  const double seconds = absl::ToDoubleSeconds(FromProto(evaluation.duration()));
  cells.push_back(evaluation.has_end_time() ? TimeCell(evaluation.end_time()) : TableCell());
  cells.push_back(NumberCellIf(evaluation.has_duration(), seconds));
  cells.push_back({evaluation.worker()});
  cells.push_back({MetadataJson(evaluation)});
}

}  // namespace

TableRow SpecHeadings(const v1::Spec& spec) {
  TableRow cells;
  AppendHeadings({"id", "generation"}, cells);
  for (const v1::Variable& variable : spec.variables()) {
    if (!variable.has_size()) cells.push_back({variable.name()});
    for (int i = 0; i < variable.size(); ++i) {
      cells.push_back({absl::StrCat(variable.name(), "[", i, "]")});
    }
  }
  for (const v1::Objective& objective : spec.objectives()) cells.push_back({objective.name()});
  for (const v1::Constraint& constraint : spec.constraints()) cells.push_back({constraint.name()});
  for (const v1::Metric& metric : spec.metrics()) cells.push_back({metric.name()});
  return cells;
}

TableRow CandidateRow(const v1::Candidate& candidate, const v1::Spec& spec) {
  return PointCells(candidate, spec);
}

TableRow EvaluationHeadings(const v1::Spec& spec, bool metadata) {
  TableRow cells = SpecHeadings(spec);
  AppendHeadings({"feasible", "failure"}, cells);
  if (spec.has_early_stopping()) cells.push_back({kStoppedAtHeading});
  if (metadata) AppendHeadings({"[end_time]", "[seconds]", "[worker]", "[metadata]"}, cells);
  return cells;
}

TableRow EvaluationRow(const v1::Evaluation& evaluation, const v1::Spec& spec, bool metadata) {
  TableRow cells = PointCells(evaluation, spec);
  AppendMeasured(evaluation.objectives(), spec.objectives(), cells);
  AppendMeasured(evaluation.constraints(), spec.constraints(), cells);
  AppendMeasured(evaluation.metrics(), spec.metrics(), cells);
  cells.push_back(IsStillOpen(evaluation) ? TableCell() : BooleanCell(evaluation.feasible()));
  cells.push_back({evaluation.failure()});
  if (spec.has_early_stopping()) {
    cells.push_back(NumberCellIf(evaluation.stopped_at() > 0, evaluation.stopped_at()));
  }
  if (metadata) AppendMetadata(evaluation, cells);
  return cells;
}

TableRow AmendmentHeadings(const v1::Spec& spec) {
  TableRow cells;
  AppendHeadings({"[change]", "[time]", "[caller]", "[row]"}, cells);
  std::ranges::move(EvaluationHeadings(spec, /*metadata=*/false), std::back_inserter(cells));
  return cells;
}

std::vector<TableRow> AmendmentRows(const v1::Amendment& amendment, const v1::Spec& spec) {
  std::vector<TableRow> rows;
  const auto add = [&](const char* which, const v1::Evaluation& evaluation) {
    rows.push_back({TableCell{ShortName(amendment.kind())}, TimeCell(amendment.time()),
                    TableCell{amendment.caller()}, TableCell{which}});
    std::ranges::move(EvaluationRow(evaluation, spec, /*metadata=*/false),
                      std::back_inserter(rows.back()));
  };
  if (amendment.has_before()) add("before", amendment.before());
  if (amendment.has_after()) add("after", amendment.after());
  return rows;
}

TableRow GenerationHeadings(bool has_front) {
  TableRow cells;
  AppendHeadings({"generation", "evaluations", "best_so_far", "best", "mean", "worst", "diversity",
                  "feasible_share"},
                 cells);
  if (has_front) AppendHeadings({"front_size", "hypervolume"}, cells);
  return cells;
}

TableRow GenerationRow(const v1::GenerationStats& stats, bool has_front) {
  TableRow cells = {IntegerCell(stats.generation()),
                    IntegerCell(stats.evaluations()),
                    NumberCellIf(stats.has_best_so_far(), stats.best_so_far()),
                    NumberCellIf(stats.has_best(), stats.best()),
                    NumberCellIf(stats.has_mean(), stats.mean()),
                    NumberCellIf(stats.has_worst(), stats.worst()),
                    NumberCell(stats.diversity()),
                    NumberCell(stats.feasible_share())};
  if (has_front) {
    cells.push_back(IntegerCell(stats.front_size()));
    cells.push_back(NumberCellIf(stats.has_hypervolume(), stats.hypervolume()));
  }
  return cells;
}

}  // namespace genepool
