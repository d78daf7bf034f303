#pragma once

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <iostream>

#include "absl/status/status.h"
#include "format/utf8.h"

namespace genepool::fuzz {

inline void Promise(bool holds, absl::string_view what, absl::string_view detail = "") {
  if (holds) return;
  std::cerr << "broken promise: " << what << '\n' << detail << '\n';
  std::abort();
}

// Returns false, which is what a target returns for a refused input.
inline bool Refused(const absl::Status& status) {
  Promise(!status.message().empty(), "a refusal gives a reason");
  Promise(ValidUtf8(status.message()) == status.message(), "a reason is UTF-8", status.message());
  return false;
}

// Takes a number off the front of `input`. Missing bytes are zero.
template <typename T>
T Take(absl::string_view& input) {
  T value{};
  const size_t bytes = std::min(sizeof(T), input.size());
  if (bytes > 0) std::memcpy(&value, input.data(), bytes);
  input.remove_prefix(bytes);
  return value;
}

// Lets the next byte choose.
template <typename Options>
auto& TakeOneOf(const Options& options, absl::string_view& input) {
  return *std::next(options.begin(), Take<uint8_t>(input) % options.size());
}

}  // namespace genepool::fuzz
