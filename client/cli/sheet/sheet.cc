#include "client/cli/sheet/sheet.h"

#include <string_view>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "client/cli/sheet/cell_text.h"
#include "client/cli/sheet/readers.h"
#include "format/text_decoding.h"

namespace genepool::sheet {
namespace {

constexpr size_t kFaultsShown = 10;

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

// A ZIP archive (.xlsx, .ods, .numbers) or a compound file (.xls).
bool IsWorkbook(absl::string_view bytes) {
  return absl::StartsWith(bytes, "PK\x03\x04") || absl::StartsWith(bytes, "\xD0\xCF\x11\xE0");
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

absl::StatusOr<Sheet> ReadSheet(absl::string_view bytes, absl::string_view source,
                                const v1::Spec& spec) {
  Sheet sheet{.layout = Layout(spec), .source = std::string(source)};
  sheet.present.resize(sheet.layout.size());
  if (IsWorkbook(bytes)) {
    return sheet.Fault("this is a workbook such as .xlsx or .ods, not text; save it as CSV");
  }
  ASSIGN_OR_RETURN(const std::string decoded, DecodeSheet(bytes, source));
  const absl::string_view text = absl::StripSuffix(decoded, "\x1A");  // The end of file of DOS.
  if (Trimmed(text).empty()) return sheet.Fault("the file is empty");
  RETURN_IF_ERROR(StartsWithJsonObject(text) ? ReadJsonLines(text, sheet) : ReadCsv(text, sheet));
  return sheet;
}

}  // namespace genepool::sheet
