#include "server/spec/node_json.h"

#include <cmath>

#include "absl/strings/ascii.h"
#include "base/status_macros.h"
#include "format/canonical_json.h"
#include "format/json.h"
#include "server/spec/scalars.h"

namespace genepool {
namespace {

absl::StatusOr<std::string> PlainJson(const std::string& text) {
  std::string lower = absl::AsciiStrToLower(text);
  if (lower == "true" || lower == "false") return lower;
  const absl::StatusOr<double> number = ReadReal(text);
  // Such as the name of a norm.
  const bool is_word = lower == "inf" || lower == "infinity" || lower == "nan";
  if (!number.ok() || is_word) return JsonString(text);
  if (!std::isfinite(*number)) return absl::InvalidArgumentError("JSON has only finite numbers");
  if (CanonicalJson(text)) return text;
  const absl::StatusOr<absl::int128> whole = ReadWhole(text, INT64_MIN, INT64_MAX);
  if (!whole.ok() || lower.find_first_of(".e") != std::string::npos) return JsonReal(*number);
  return std::to_string(static_cast<int64_t>(*whole));
}

}  // namespace

absl::StatusOr<std::string> NodeJson(const Node& node) {
  if (node.is_nothing()) return "null";
  if (node.kind == Node::Kind::kQuoted) return JsonString(node.text);
  if (node.kind == Node::Kind::kPlain) return PlainJson(node.text);
  if (node.kind == Node::Kind::kList) {
    std::vector<std::string> items;
    for (const NodePtr& item : node.items) {
      ASSIGN_OR_RETURN(items.emplace_back(), NodeJson(*item));
    }
    return JsonArray(items);
  }
  JsonObject object;
  for (const Node::Entry& entry : node.entries) {
    ASSIGN_OR_RETURN(const std::string value, NodeJson(*entry.value));
    object.Add(entry.key, value);
  }
  return object.Finish();
}

}  // namespace genepool
