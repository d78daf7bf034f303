#pragma once

// What may stand at a place in a command line, whatever the shell.

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "client/cli/usage/usage.h"

namespace genepool::cli {

struct Offer {
  std::string word;
  std::string help;
};

struct Suggestions {
  // The shell itself finds files and folders.
  enum class Kind : uint8_t { kWords, kFiles, kFolders };

  Kind kind = Kind::kWords;
  std::vector<Offer> offers;  // Also those that do not start with what is typed.
  std::string flag;           // Such as "--format=", if the word starts with that.
};

// Gets the words of a line's general options, such as --data and its value.
using SessionLister = std::function<std::vector<std::string>(std::vector<std::string> options)>;

// For the last of the words `before` the cursor. Both lists start with the program.
Suggestions Suggest(const Usage& usage, const std::vector<std::string>& before,
                    const std::vector<std::string>& line, const SessionLister& list_sessions);

}  // namespace genepool::cli
