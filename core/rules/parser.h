#pragma once

#include <cstdint>

#include "core/checks.h"
#include "core/rules/expression.h"
#include "core/rules/vocabulary.h"

namespace genepool {

// Reads an expression on the first `visible` variables. A mistake goes to `checks`, and the
// expression is then false.
Expression ParseExpression(absl::string_view text, Vocabulary& vocabulary, int visible,
                           int64_t most_cost, const Checks& checks);

// Reports a mistake at a byte of `text`, by its column.
void FailInExpression(absl::string_view text, int position, absl::string_view mistake,
                      const Checks& checks);

}  // namespace genepool
