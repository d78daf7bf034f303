#pragma once

#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace genepool {

struct Token {
  enum class Kind : uint8_t {
    kNumber,
    kWord,
    kName,  // In backticks, and so never a keyword.
    kText,
    kSymbol,
    kEnd,
    kMistake,  // Its text says what is wrong.
  };

  Kind kind;
  std::string text;  // Without quotes or backticks.
  int position;      // In bytes.
  double number = 0;
};

// The last is kEnd or kMistake.
std::vector<Token> Tokenize(absl::string_view text);

}  // namespace genepool
