#include "client/cli/sheet/sheet.h"

#include <algorithm>
#include <string_view>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "client/cli/sheet/cell_text.h"
#include "client/cli/sheet/number_forms.h"
#include "client/cli/sheet/readers.h"
#include "format/text_decoding.h"
#include "format/utf8.h"

namespace genepool::sheet {
namespace {

constexpr size_t kFaultsShown = 10;
constexpr size_t kLongestHeading = 128;

// Bytes 0x80 to 0x9F. All others are their own code point.
constexpr std::u16string_view kWindows1252 =
    u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
static_assert(kWindows1252.size() == 32);

std::string Windows1252AsUtf16(absl::string_view bytes) {
  std::string wide = "\xFF\xFE";
  for (const char byte : bytes) {
    char16_t code = static_cast<unsigned char>(byte);
    if (code >= 0x80 && code < 0xA0) code = kWindows1252[code - 0x80];
    wide += {static_cast<char>(code & 0xFF), static_cast<char>(code >> 8)};
  }
  return wide;
}

// A wrong guess of the code page changes no number: it makes a name or a choice unknown.
absl::StatusOr<std::string> DecodeSheet(absl::string_view bytes, absl::string_view source) {
  absl::StatusOr<std::string> text = DecodeText(bytes, source);
  if (text.ok() || absl::StrContains(bytes, '\0') || absl::StartsWith(bytes, "\xEF\xBB\xBF")) {
    return text;
  }
  return DecodeText(Windows1252AsUtf16(bytes), source);
}

bool StartsWithJsonObject(absl::string_view text) {
  text = absl::StripLeadingAsciiWhitespace(text);
  return absl::ConsumePrefix(&text, "{") &&
         absl::StartsWith(absl::StripLeadingAsciiWhitespace(text), "\"");
}

}  // namespace

bool Row::Has(int column) const { return !Trimmed(cells[column]).empty(); }

bool Row::HasAny(int first, int end) const {
  for (int column = first; column < end; ++column) {
    if (Has(column)) return true;
  }
  return false;
}

bool Row::HasOutcome(const Layout& layout) const {
  return Has(Layout::kFailure) || !curve.empty() || HasAny(layout.first_result(), layout.size());
}

void Sheet::NoteOther(const std::string& heading, absl::string_view cell) {
  is_export |= absl::EqualsIgnoreCase(heading, "feasible");
  lists_amendments |= absl::EqualsIgnoreCase(heading, "[change]");
  if (heading.starts_with('[') || absl::EqualsIgnoreCase(heading, "feasible") ||
      absl::EqualsIgnoreCase(heading, "generation") || Trimmed(cell).empty()) {
    return;
  }
  const NumberForms forms = ReadNumberForms(absl::StripSuffix(Trimmed(cell), "%"));
  others[std::string(Utf8Prefix(heading, kLongestHeading))] +=
      forms.with_point || forms.with_comma ? 1 : -1;
}

std::string Sheet::DescribeUnmatched() const {
  if (std::find(present.begin() + Layout::kFirstElement, present.end(), false) == present.end()) {
    return "";
  }
  std::vector<std::string> headings;
  for (const auto& [heading, lead] : others) {
    if (lead >= 0 && !heading.empty() && headings.size() < kFaultsShown) {
      headings.push_back(Shown(heading));
    }
  }
  return absl::StrJoin(headings, ", ");
}

absl::Status Sheet::CheckResultsAreNamed() const {
  const std::string unmatched = DescribeUnmatched();
  if (present[layout.first_result()] || unmatched.empty()) return absl::OkStatus();
  return Fault(absl::StrCat("there is no column ", Shown(layout.name(layout.first_result())),
                            ", and the numbers under ", unmatched,
                            " match nothing in the spec; rename the column of results, or add an "
                            "empty one if there are none yet"));
}

absl::Status Sheet::CheckIsOneTable(
    const std::function<bool(const OtherTable&)>& could_be_meant) const {
  if (lists_amendments) {
    return Fault(
        "this is a list of amendments, with values that no longer count; copy the values that you "
        "want to a file of their own, or export without --amendments");
  }
  const auto other = std::ranges::find_if(other_tables, could_be_meant);
  if (other == other_tables.end()) return absl::OkStatus();
  return Fault(absl::StrCat("the worksheets ", Shown(worksheet), " and ", Shown(other->worksheet),
                            " both have rows for this; hide or delete all but one"));
}

absl::Status Sheet::Fault(absl::string_view problem) const {
  return absl::InvalidArgumentError(absl::StrCat(source, ": ", problem));
}

absl::Status Sheet::Fault(int line, absl::string_view problem) const {
  return absl::InvalidArgumentError(absl::StrCat(source, ":", line, ": ", problem));
}

absl::Status Sheet::Fault(const Row& row, int column, absl::string_view problem) const {
  const std::string blank = present[column] ? "empty" : "missing";
  return Fault(row.line, absl::StrCat("column ", Shown(layout.name(column)), " is ",
                                      row.Has(column) ? Shown(Trimmed(row.cells[column])) : blank,
                                      ", ", problem));
}

absl::Status Sheet::ForEachRow(const std::function<absl::Status(const Row&)>& visit) const {
  std::vector<std::string> faults;
  size_t count = 0;
  for (const Row& row : rows) {
    const absl::Status status = visit(row);
    if (!status.ok() && ++count <= kFaultsShown) faults.emplace_back(status.message());
  }
  if (count == 0) return absl::OkStatus();
  if (count > kFaultsShown) faults.push_back(absl::StrCat("and ", count - kFaultsShown, " more"));
  return absl::InvalidArgumentError(absl::StrJoin(faults, "\n"));
}

absl::Status LocateRefusal(const absl::Status& refusal, absl::string_view field,
                           absl::string_view source, const std::vector<int>& lines) {
  if (!absl::IsInvalidArgument(refusal)) return refusal;
  absl::string_view rest = refusal.message();
  size_t index = 0;
  if (!absl::ConsumePrefix(&rest, absl::StrCat(field, "[")) ||
      !absl::SimpleAtoi(rest.substr(0, rest.find(']')), &index) || index >= lines.size()) {
    return absl::InvalidArgumentError(
        absl::StrCat("with the rows of ", source, ": ", refusal.message()));
  }
  rest.remove_prefix(rest.find(']') + 1);
  bool names_column = false;
  for (const char* path : {".params.", ".objectives.", ".constraints.", ".metrics.", "."}) {
    names_column = names_column || absl::ConsumePrefix(&rest, path);
  }
  // Only a point that is still to be evaluated has to be on the steps.
  const char* advice = absl::StrContains(rest, "must be one of the variable's")
                           ? "; a setting between steps is taken only together with its result"
                           : "";
  // The server cannot tell an empty cell from a column that is not there.
  const std::string problem = absl::StrReplaceAll(rest, {{" is missing", " has no value"}});
  return absl::InvalidArgumentError(absl::StrCat(
      source, ":", lines[index], ": ", names_column ? "column " : "the point", problem, advice));
}

absl::StatusOr<Sheet> ReadSheet(absl::string_view bytes, absl::string_view source,
                                const v1::Spec& spec) {
  Sheet sheet{.layout = Layout(spec), .source = std::string(source)};
  sheet.present.resize(sheet.layout.size());
  if (workbook::IsArchive(bytes)) {
    const absl::StatusOr<workbook::Parts> parts = workbook::OpenArchive(bytes);
    RETURN_IF_ERROR(parts.ok() ? ReadWorkbook(*parts, sheet)
                               : sheet.Fault(parts.status().message()));
    return sheet;
  }
  ASSIGN_OR_RETURN(const std::string decoded, DecodeSheet(bytes, source));
  const absl::string_view text = absl::StripSuffix(decoded, "\x1A");  // The end of file of DOS.
  if (Trimmed(text).empty()) return sheet.Fault("the file is empty");
  RETURN_IF_ERROR(StartsWithJsonObject(text) ? ReadJsonLines(text, sheet) : ReadCsv(text, sheet));
  return sheet;
}

}  // namespace genepool::sheet
