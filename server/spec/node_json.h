#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "server/spec/document.h"

namespace genepool {

// A node as JSON. A plain scalar is null, true, false or a number if it is spelled as one, and
// otherwise a text. An error's message is the rule that the node breaks.
absl::StatusOr<std::string> NodeJson(const Node& node);

}  // namespace genepool
