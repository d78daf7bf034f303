#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/status_macros.h"
#include "client/cli/sheet/cell_text.h"
#include "client/cli/sheet/readers.h"
#include "nlohmann/json.hpp"

namespace genepool::sheet {
namespace {

using Json = nlohmann::json;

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

absl::Status SetCell(absl::string_view name, const Json& value, Sheet& sheet, Row& row) {
  const std::optional<int> column = sheet.layout.Find(name);
  if (!column) return absl::OkStatus();
  sheet.present[*column] = true;
  if (value.is_null()) return absl::OkStatus();
  if (value.is_structured()) return sheet.Fault(row.line, Shown(name) + " must be a single value");
  if (row.Has(*column)) return sheet.Fault(row.line, Shown(name) + " is there twice");
  row.cells[*column] = value.is_string() ? value.get<std::string>() : value.dump();
  return absl::OkStatus();
}

absl::Status SetMember(const std::string& name, const Json& value, Sheet& sheet, Row& row) {
  RETURN_IF_ERROR(SetCell(name, value, sheet, row));
  for (size_t i = 0; value.is_array() && i < value.size(); ++i) {
    RETURN_IF_ERROR(SetCell(absl::StrCat(name, "[", i, "]"), value[i], sheet, row));
  }
  return absl::OkStatus();
}

absl::Status SetMembers(const Json& object, Sheet& sheet, Row& row) {
  for (const auto& [key, value] : object.items()) {
    if (value.is_object() && (key == "params" || key == "objectives" || key == "constraints")) {
      for (const auto& [name, inner] : value.items()) {
        RETURN_IF_ERROR(SetMember(name, inner, sheet, row));
      }
    } else if (key != "metadata" || !value.is_object()) {
      RETURN_IF_ERROR(SetMember(key, value, sheet, row));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ReadJsonLines(absl::string_view text, Sheet& sheet) {
  int number = 0;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    ++number;
    if (Trimmed(line).empty()) continue;
    const Json object = Json::parse(WithNonFiniteQuoted(line), nullptr, /*allow_exceptions=*/false);
    if (!object.is_object()) {
      return sheet.Fault(number, "this line is not one whole JSON object, as JSON Lines needs");
    }
    Row row{number, std::vector<std::string>(sheet.layout.size())};
    RETURN_IF_ERROR(SetMembers(object, sheet, row));
    sheet.rows.push_back(std::move(row));
  }
  return absl::OkStatus();
}

}  // namespace genepool::sheet
