#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace genepool {

// The one of `names` that `typed` most likely misspells, if any is close. Letter case is ignored,
// and the first of equally close names wins.
std::optional<std::string> NearestName(absl::string_view typed,
                                       const std::vector<std::string>& names);

}  // namespace genepool
