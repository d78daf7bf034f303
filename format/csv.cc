#include "format/csv.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "format/choice_text.h"
#include "format/duration.h"
#include "format/json.h"
#include "format/number.h"
#include "format/printable.h"
#include "google/protobuf/util/time_util.h"

namespace genepool {
namespace {

using Cells = std::vector<std::string>;

bool LooksLikeFormula(absl::string_view text) {
  text = absl::StripLeadingAsciiWhitespace(text);
  if (text.empty() || !absl::StrContains("=+-@", text[0])) return false;
  return !std::isfinite(ParseNumber(text).value_or(NAN));
}

std::string TextCell(absl::string_view text) {
  std::string cell = PrintableLines(text, /*indent=*/"");
  if (LooksLikeFormula(cell)) cell.insert(0, "'");
  // In some locales a spreadsheet splits cells at semicolons.
  if (cell.find_first_of(",;\"\n") == std::string::npos) return cell;
  return absl::StrCat("\"", absl::StrReplaceAll(cell, {{"\"", "\"\""}}), "\"");
}

std::string NumberCell(double value) {
  if (std::isinf(value)) return value > 0 ? "Infinity" : "-Infinity";
  return FormatNumber(value);
}

std::string BooleanCell(bool value) { return value ? "true" : "false"; }

void AppendValue(const v1::Value& value, const v1::Variable& variable, Cells& cells) {
  if (value.has_list()) {
    for (const v1::Value& element : value.list().values()) AppendValue(element, variable, cells);
  } else if (value.has_real()) {
    cells.push_back(NumberCell(value.real()));
  } else if (value.has_integer()) {
    cells.push_back(absl::StrCat(value.integer()));
  } else if (value.has_boolean()) {
    cells.push_back(BooleanCell(value.boolean()));
  } else {
    cells.push_back(TextCell(ChoiceText(value.choice(), variable.categorical())));
  }
}

template <typename Declarations>
void AppendMeasured(const google::protobuf::Map<std::string, double>& values,
                    const Declarations& declarations, Cells& cells) {
  for (const auto& declaration : declarations) {
    const auto found = values.find(declaration.name());
    cells.push_back(found != values.end() ? NumberCell(found->second) : "");
  }
}

// Of a candidate or an evaluation.
template <typename Point>
Cells CandidateCells(const Point& point, const v1::Spec& spec) {
  Cells cells = {absl::StrCat(point.id()), absl::StrCat(point.generation())};
  for (const v1::Variable& variable : spec.variables()) {
    if (const auto found = point.params().find(variable.name()); found != point.params().end()) {
      AppendValue(found->second, variable, cells);
    } else {
      cells.resize(cells.size() + std::max(1, variable.size()));
    }
  }
  return cells;
}

void AppendMetadata(const v1::Evaluation& evaluation, Cells& cells) {
  using google::protobuf::util::TimeUtil;
  const double seconds = absl::ToDoubleSeconds(FromProto(evaluation.duration()));
  cells.push_back(evaluation.has_end_time() ? TimeUtil::ToString(evaluation.end_time()) : "");
  cells.push_back(evaluation.has_duration() ? NumberCell(seconds) : "");
  cells.push_back(TextCell(evaluation.worker()));
  cells.push_back(TextCell(MetadataJson(evaluation)));
}

}  // namespace

std::string CsvHeadings(const v1::Spec& spec) {
  Cells cells = {"id", "generation"};
  for (const v1::Variable& variable : spec.variables()) {
    if (!variable.has_size()) cells.push_back(TextCell(variable.name()));
    for (int i = 0; i < variable.size(); ++i) {
      cells.push_back(TextCell(absl::StrCat(variable.name(), "[", i, "]")));
    }
  }
  for (const v1::Objective& objective : spec.objectives()) {
    cells.push_back(TextCell(objective.name()));
  }
  for (const v1::Constraint& constraint : spec.constraints()) {
    cells.push_back(TextCell(constraint.name()));
  }
  for (const v1::Metric& metric : spec.metrics()) cells.push_back(TextCell(metric.name()));
  return absl::StrJoin(cells, ",");
}

std::string CsvCandidate(const v1::Candidate& candidate, const v1::Spec& spec) {
  return absl::StrJoin(CandidateCells(candidate, spec), ",");
}

std::string CsvHeader(const v1::Spec& spec, bool metadata) {
  std::string header = CsvHeadings(spec) + ",feasible,failure";
  if (spec.has_early_stopping()) absl::StrAppend(&header, ",", kStoppedAtHeading);
  if (metadata) header += ",[end_time],[seconds],[worker],[metadata]";
  return header + "\n";
}

std::string CsvRow(const v1::Evaluation& evaluation, const v1::Spec& spec, bool metadata) {
  Cells cells = CandidateCells(evaluation, spec);
  AppendMeasured(evaluation.objectives(), spec.objectives(), cells);
  AppendMeasured(evaluation.constraints(), spec.constraints(), cells);
  AppendMeasured(evaluation.metrics(), spec.metrics(), cells);
  cells.push_back(BooleanCell(evaluation.feasible()));
  cells.push_back(TextCell(evaluation.failure()));
  if (spec.has_early_stopping()) {
    cells.push_back(evaluation.stopped_at() > 0 ? absl::StrCat(evaluation.stopped_at()) : "");
  }
  if (metadata) AppendMetadata(evaluation, cells);
  return absl::StrJoin(cells, ",") + "\n";
}

std::string GenerationCsvHeader(bool has_front) {
  return absl::StrCat("generation,evaluations,best_so_far,best,mean,worst,diversity,feasible_share",
                      has_front ? ",front_size,hypervolume\n" : "\n");
}

std::string GenerationCsvRow(const v1::GenerationStats& stats, bool has_front) {
  const auto cell = [](bool present, double value) { return present ? NumberCell(value) : ""; };
  Cells cells = {absl::StrCat(stats.generation()),
                 absl::StrCat(stats.evaluations()),
                 cell(stats.has_best_so_far(), stats.best_so_far()),
                 cell(stats.has_best(), stats.best()),
                 cell(stats.has_mean(), stats.mean()),
                 cell(stats.has_worst(), stats.worst()),
                 NumberCell(stats.diversity()),
                 NumberCell(stats.feasible_share())};
  if (has_front) {
    cells.push_back(absl::StrCat(stats.front_size()));
    cells.push_back(cell(stats.has_hypervolume(), stats.hypervolume()));
  }
  return absl::StrJoin(cells, ",") + "\n";
}

}  // namespace genepool
