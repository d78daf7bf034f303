#pragma once

#include <string>

#include "absl/strings/string_view.h"

namespace genepool {

// Valid UTF-8 on one line, with control characters as escapes such as \x1b.
std::string Printable(absl::string_view text);

// The same for each line of `text`, with `indent` before all but the first.
std::string PrintableLines(absl::string_view text, absl::string_view indent = "  ");

}  // namespace genepool
