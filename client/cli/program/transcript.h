#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"

namespace genepool {

// The start and the end of a stream of any length.
class StreamEnds {
 public:
  static constexpr size_t kSize = size_t{1} << 20;  // Of each.

  void Append(absl::string_view bytes);
  // With a line that says how much is left out between, if anything is.
  std::string Text() const;

 private:
  std::string start_;
  std::string end_;
  size_t dropped_ = 0;
};

// What a program has written for one candidate.
struct Transcript {
  static constexpr const char* kOutputFile = "genepool-stdout.txt";
  static constexpr const char* kErrorFile = "genepool-stderr.txt";

  StreamEnds output;
  StreamEnds error;
};

}  // namespace genepool
