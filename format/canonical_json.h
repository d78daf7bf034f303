#pragma once

#include <optional>
#include <string>

#include "absl/strings/string_view.h"

namespace genepool {

inline constexpr int kDeepestJson = 32;

// How deep its lists and objects are nested. The JSON library recurses to print a value.
int JsonDepth(absl::string_view text);

// One spelling for each JSON value: without spaces, and with sorted keys. Nothing unless `text` is
// strict JSON, nested kDeepestJson deep at most.
std::optional<std::string> CanonicalJson(absl::string_view text);

// What a JSON string says. Any other value stays as it is.
std::string WithoutQuotes(absl::string_view json);

}  // namespace genepool
