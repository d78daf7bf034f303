#pragma once

// The commands and their options as plain data, from which completion and the manual are made.

#include <string>
#include <vector>

namespace genepool::cli {

struct OptionUsage {
  std::vector<std::string> flags;  // Such as -o and --output. None for a positional argument.
  // As the help shows it, such as FILE or csv|jsonl. Empty for a switch.
  std::string value;
  std::string help;
  bool needs_value = false;
  bool required = false;
  bool takes_several = false;

  bool operator==(const OptionUsage&) const = default;
};

struct CommandUsage {
  std::string name;
  std::string summary;
  std::string notes;  // Indented lines are examples.
  std::vector<OptionUsage> positionals;
  std::vector<OptionUsage> options;
  bool takes_program = false;
};

struct Usage {
  CommandUsage general;  // What may come before a command.
  std::vector<CommandUsage> commands;
};

}  // namespace genepool::cli
