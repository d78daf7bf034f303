#include "format/canonical_json.h"

#include <nlohmann/json.hpp>

namespace genepool {

std::optional<std::string> CanonicalJson(absl::string_view text) {
  constexpr int kDeepest = 32;
  bool too_deep = false;
  const auto limit = [&](int depth, nlohmann::json::parse_event_t, const nlohmann::json&) {
    too_deep = too_deep || depth > kDeepest;
    return !too_deep;
  };
  // The parser takes a NUL for the end.
  if (text.find('\0') != absl::string_view::npos) return std::nullopt;
  const auto value = nlohmann::json::parse(text, limit, /*allow_exceptions=*/false);
  if (too_deep || value.is_discarded()) return std::nullopt;
  return value.dump();
}

std::string WithoutQuotes(absl::string_view json) {
  if (json.empty() || json.front() != '"') return std::string(json);
  const auto value = nlohmann::json::parse(json, nullptr, /*allow_exceptions=*/false);
  return value.is_string() ? value.get<std::string>() : std::string(json);
}

}  // namespace genepool
