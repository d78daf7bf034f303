#pragma once

#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/session/arguments.h"
#include "client/cli/usage/usage.h"

namespace genepool::cli {

// The answer to --help, --version, or a command that only prints a text about genepool itself.
struct Help {
  std::string text;
};

// Reads the words after the program's name. Bad usage is INVALID_ARGUMENT.
absl::StatusOr<std::variant<Arguments, Help>> ParseCommandLine(std::vector<std::string> words);

// The commands and options that it reads.
Usage DescribeCommandLine();

}  // namespace genepool::cli
