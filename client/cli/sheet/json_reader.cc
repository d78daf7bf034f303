#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/status_macros.h"
#include "client/cli/sheet/cell_text.h"
#include "client/cli/sheet/readers.h"
#include "format/canonical_json.h"
#include "format/choice_text.h"
#include "format/number.h"
#include "nlohmann/json.hpp"

namespace genepool::sheet {
namespace {

using Json = nlohmann::json;

// Room for any choice or note, within the objects and the list around it.
constexpr int kDeepestLine = 2 * kDeepestJson;

// Keys of exports and blank sheets that a spec may have as names too.
constexpr std::array<std::string_view, 11> kOwnKeys = {
    "curve",   "cutoffs", "stopped_at", "repeats",  "estimate", "end_time",
    "seconds", "worker",  "amended",    "retry_of", "left_out"};

// Python writes NaN and Infinity bare, which JSON does not allow.
std::string WithNonFiniteQuoted(absl::string_view line) {
  std::string quoted;
  bool in_text = false;
  while (!line.empty()) {
    size_t length = in_text && line.front() == '\\' ? 2 : 1;
    const char* quote = "";
    for (const absl::string_view word : {"NaN", "Infinity", "-Infinity"}) {
      if (in_text || !absl::StartsWith(line, word)) continue;
      length = word.size();
      quote = "\"";
    }
    if (line.front() == '"') in_text = !in_text;
    const absl::string_view piece = line.substr(0, length);
    absl::StrAppend(&quoted, quote, piece, quote);
    line.remove_prefix(piece.size());
  }
  return quoted;
}

// The cell that a sheet has for `value`; empty for a null that is no choice.
std::string JsonChoiceCell(const Json& value, const v1::Categorical& variable) {
  const auto& choices = variable.choices();
  if (value.is_null() && std::find(choices.begin(), choices.end(), "null") == choices.end())
    return "";
  return ChoiceText(value.dump(), variable);
}

absl::Status SetCell(absl::string_view name, const Json& value, Sheet& sheet, Row& row) {
  const Layout& layout = sheet.layout;
  const std::optional<int> column = layout.Find(name);
  if (!column) {
    if (!value.is_null() && !value.is_array()) sheet.NoteOther(std::string(name), value.dump());
    return absl::OkStatus();
  }
  sheet.present[*column] = true;
  std::string cell;
  if (*column >= Layout::kFirstElement && *column < layout.first_result() &&
      layout.variable(*column).categorical().json()) {
    cell = JsonChoiceCell(value, layout.variable(*column).categorical());
  } else if (value.is_null()) {
    return absl::OkStatus();
  } else if (value.is_structured()) {
    return sheet.Fault(row.line, Shown(name) + " must be a single value");
  } else {
    cell = value.is_string() ? value.get<std::string>() : value.dump();
  }
  if (row.Has(*column)) return sheet.Fault(row.line, Shown(name) + " is there twice");
  row.cells[*column] = std::move(cell);
  return absl::OkStatus();
}

absl::Status SetMember(const std::string& name, const Json& value, Sheet& sheet, Row& row) {
  RETURN_IF_ERROR(SetCell(name, value, sheet, row));
  for (size_t i = 0; value.is_array() && i < value.size(); ++i) {
    RETURN_IF_ERROR(SetCell(absl::StrCat(name, "[", i, "]"), value[i], sheet, row));
  }
  return absl::OkStatus();
}

bool IsOwnKey(const std::string& key, const Json& object, const Layout& layout) {
  if (std::ranges::find(kOwnKeys, key) == kOwnKeys.end()) return false;
  const bool printed_by_us =
      object.contains("params") && (object.contains("feasible") || object.contains(kCheckHeading) ||
                                    layout.spec().has_early_stopping());
  return printed_by_us || !(layout.Find(key) || layout.Find(key + "[0]"));
}

bool IsGroupOfNames(const std::string& key, const v1::Spec& spec) {
  return key == "params" || key == "objectives" || key == "constraints" ||
         (key == "metrics" && !spec.metrics().empty());
}

absl::Status SetCurve(const Json& curve, const Sheet& sheet, Row& row) {
  if (!sheet.layout.spec().has_early_stopping() || curve.is_null()) return absl::OkStatus();
  absl::Status fault = sheet.Fault(row.line, "\"curve\" must be a list of numbers, without NaN");
  if (!curve.is_array()) return fault;
  for (const Json& step : curve) {
    const std::string text = step.is_string() ? step.get<std::string>() : step.dump();
    if (std::isnan(row.curve.emplace_back(ParseNumber(text).value_or(NAN)))) return fault;
  }
  return absl::OkStatus();
}

absl::Status SetMembers(const Json& object, Sheet& sheet, Row& row) {
  const v1::Spec& spec = sheet.layout.spec();
  for (const auto& [key, value] : object.items()) {
    if (value.is_object() && IsGroupOfNames(key, spec)) {
      for (const auto& [name, inner] : value.items()) {
        RETURN_IF_ERROR(SetMember(name, inner, sheet, row));
      }
    } else if (IsOwnKey(key, object, sheet.layout)) {
      if (key == "curve") RETURN_IF_ERROR(SetCurve(value, sheet, row));
      if (key == "stopped_at" && value.is_number()) row.cells[Layout::kStoppedAt] = value.dump();
    } else if (key != "metadata" || !value.is_object()) {
      RETURN_IF_ERROR(SetMember(key, value, sheet, row));
    }
  }
  // A whole curve stands for the objective.
  const int objective = sheet.layout.first_result();
  if (!row.curve.empty() && std::ssize(row.curve) == spec.early_stopping().steps() &&
      !row.Has(objective) && !row.Has(Layout::kStoppedAt) && !row.Has(Layout::kFailure)) {
    row.cells[objective] = FormatNumber(row.curve.back());
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ReadJsonLines(absl::string_view text, Sheet& sheet) {
  int number = 0;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    ++number;
    if (Trimmed(line).empty()) continue;
    if (JsonDepth(line) > kDeepestLine)
      return sheet.Fault(number, "this line is nested too deeply");
    const Json object = Json::parse(WithNonFiniteQuoted(line), nullptr, /*allow_exceptions=*/false);
    if (!object.is_object()) {
      return sheet.Fault(number, "this line is not one whole JSON object, as JSON Lines needs");
    }
    if (object.contains("before") && object.contains("after") && object.contains("request_id")) {
      sheet.lists_amendments = true;
      continue;
    }
    Row row{number, std::vector<std::string>(sheet.layout.size())};
    RETURN_IF_ERROR(SetMembers(object, sheet, row));
    sheet.rows.push_back(std::move(row));
  }
  return absl::OkStatus();
}

}  // namespace genepool::sheet
