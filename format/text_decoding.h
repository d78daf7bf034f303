#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace genepool {

// Turns a file as an editor saved it into valid UTF-8 with "\n" line ends and no byte-order mark.
// It reads UTF-8, and UTF-16 and UTF-32 in either byte order; without a mark those need an ASCII
// first character. Code pages cannot be told apart, so they are refused, as are NUL characters.
// Errors are INVALID_ARGUMENT and start with "SOURCE:LINE: ".
absl::StatusOr<std::string> DecodeText(absl::string_view bytes, absl::string_view source);

}  // namespace genepool
