#pragma once

#include <optional>
#include <string>

#include "absl/strings/string_view.h"

namespace genepool {

// One spelling for each JSON value: without spaces, and with sorted keys. Nothing unless `text` is
// strict JSON, nested 32 deep at most.
std::optional<std::string> CanonicalJson(absl::string_view text);

// What a JSON string says. Any other value stays as it is.
std::string WithoutQuotes(absl::string_view json);

}  // namespace genepool
