#include "format/csv.h"

#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "format/number.h"
#include "format/printable.h"

namespace genepool {
namespace {

bool LooksLikeFormula(absl::string_view text) {
  text = absl::StripLeadingAsciiWhitespace(text);
  if (text.empty() || !absl::StrContains("=+-@", text[0])) return false;
  return !std::isfinite(ParseNumber(text).value_or(NAN));
}

std::string GuardedText(absl::string_view text) {
  std::string cell = PrintableLines(text, /*indent=*/"");
  if (LooksLikeFormula(cell)) cell.insert(0, "'");
  // In some locales a spreadsheet splits cells at semicolons.
  if (cell.find_first_of(",;\"\n") == std::string::npos) return cell;
  return absl::StrCat("\"", absl::StrReplaceAll(cell, {{"\"", "\"\""}}), "\"");
}

}  // namespace

std::string CsvLine(const TableRow& cells) {
  std::string line;
  for (const TableCell& cell : cells) {
    if (&cell != cells.data()) line += ',';
    if (cell.kind != TableCell::Kind::kText) {
      line += cell.text;
    } else if (!cell.text.empty()) {
      line += GuardedText(cell.text);
    }
  }
  line += '\n';
  return line;
}

std::string CsvHeader(const v1::Spec& spec) {
  return CsvLine(EvaluationHeadings(spec, /*metadata=*/false));
}

std::string CsvRow(const v1::Evaluation& evaluation, const v1::Spec& spec) {
  return CsvLine(EvaluationRow(evaluation, spec, /*metadata=*/false));
}

}  // namespace genepool
