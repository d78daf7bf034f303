#pragma once

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

#define GENEPOOL_CONCAT_INNER(a, b) a##b
#define GENEPOOL_CONCAT(a, b) GENEPOOL_CONCAT_INNER(a, b)

#define RETURN_IF_ERROR(expression)                               \
  do {                                                            \
    if (absl::Status returned_ = (expression); !returned_.ok()) { \
      return returned_;                                           \
    }                                                             \
  } while (false)

// ASSIGN_OR_RETURN(const int count, ParseCount(text));
#define ASSIGN_OR_RETURN(target, expression) \
  GENEPOOL_ASSIGN_OR_RETURN(GENEPOOL_CONCAT(status_or_, __LINE__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define GENEPOOL_ASSIGN_OR_RETURN(holder, target, expression) \
  auto holder = (expression);                                 \
  if (!holder.ok()) return std::move(holder).status();        \
  target = *std::move(holder)
// NOLINTEND(bugprone-macro-parentheses)
