#include "format/canonical_json.h"

#include <algorithm>
#include <nlohmann/json.hpp>

namespace genepool {

int JsonDepth(absl::string_view text) {
  int depth = 0;
  int deepest = 0;
  bool in_string = false;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '"') {
      in_string = !in_string;
    } else if (in_string) {
      if (text[i] == '\\') ++i;
    } else if (text[i] == '[' || text[i] == '{') {
      deepest = std::max(deepest, ++depth);
    } else if (text[i] == ']' || text[i] == '}') {
      --depth;
    }
  }
  return deepest;
}

std::optional<std::string> CanonicalJson(absl::string_view text) {
  // The parser takes a NUL for the end.
  if (text.find('\0') != absl::string_view::npos) return std::nullopt;
  // Not by the parser's callback, with which a list of objects takes quadratic time.
  if (JsonDepth(text) > kDeepestJson) return std::nullopt;
  const auto value = nlohmann::json::parse(text, nullptr, /*allow_exceptions=*/false);
  if (value.is_discarded()) return std::nullopt;
  return value.dump();
}

std::string WithoutQuotes(absl::string_view json) {
  if (json.empty() || json.front() != '"') return std::string(json);
  const auto value = nlohmann::json::parse(json, nullptr, /*allow_exceptions=*/false);
  return value.is_string() ? value.get<std::string>() : std::string(json);
}

}  // namespace genepool
