#include "format/printable.h"

#include <cstdint>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "format/utf8.h"

namespace genepool {

std::string Printable(absl::string_view text) {
  return EscapeControls(text, [](char32_t control) {
    return absl::StrFormat("\\x%02x", static_cast<uint32_t>(control));
  });
}

std::string PrintableLines(absl::string_view text, absl::string_view indent) {
  std::vector<std::string> lines;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    lines.push_back(Printable(absl::StrReplaceAll(absl::StripSuffix(line, "\r"), {{"\t", "  "}})));
  }
  return absl::StrJoin(lines, absl::StrCat("\n", indent));
}

}  // namespace genepool
