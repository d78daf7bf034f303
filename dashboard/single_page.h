#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace genepool {

// The embedded page `name`, such as "index.html", as one file that works offline: its styles and
// scripts are inlined, a content security policy allows only them, and `data_json` is the text of
// the element with the id "report-data".
absl::StatusOr<std::string> SinglePage(absl::string_view name, absl::string_view data_json);

}  // namespace genepool
