#pragma once

#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/session/arguments.h"

namespace genepool::cli {

// The answer to --help or --version.
struct Help {
  std::string text;
};

// Reads the words after the program's name. Bad usage is INVALID_ARGUMENT.
absl::StatusOr<std::variant<Arguments, Help>> ParseCommandLine(std::vector<std::string> words);

}  // namespace genepool::cli
