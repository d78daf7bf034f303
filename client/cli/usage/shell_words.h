#pragma once

// Reads a line that is being typed, and writes words for it. Nothing in either is ever run.

#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace genepool::cli {

enum class Shell : uint8_t { kBash, kZsh, kFish };

struct TypedLine {
  // Without their quotes, and with ~/ and exported variables filled in. The last is the one that
  // the line ends in, and is empty after a space.
  std::vector<std::string> words;
  char open_quote = 0;
};

TypedLine SplitTypedLine(absl::string_view line, Shell shell);

// What bash must insert after `open_quote`, which may be 0, to end the word with `text`.
std::string QuoteForBash(absl::string_view text, char open_quote);

}  // namespace genepool::cli
