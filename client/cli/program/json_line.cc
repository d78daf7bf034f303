#include "client/cli/program/json_line.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "format/canonical_json.h"

namespace genepool {
namespace {

// The server's limit, and what it adds for each member.
constexpr size_t kMetadataBytes = 64 << 10;
constexpr size_t kBytesOfAMember = 8;

bool IsInBareWord(char letter) {
  return absl::ascii_isalnum(letter) || letter == '+' || letter == '-' || letter == '.';
}

// The length of the string literal, bare word or single other byte that `text` starts with.
size_t JsonTokenLength(absl::string_view text) {
  if (text[0] != '"') {
    return std::max<size_t>(1, std::ranges::find_if_not(text, IsInBareWord) - text.begin());
  }
  size_t end = 1;
  while (end < text.size() && text[end] != '"') end += text[end] == '\\' ? 2 : 1;
  return std::min(end + 1, text.size());
}

bool IsJsonLiteral(absl::string_view word) {
  return word == "null" || word == "true" || word == "false";
}

bool IsStrictJson(absl::string_view word) { return nlohmann::json::accept(word); }

std::string QuoteBareWords(absl::string_view line, bool (*stays_bare)(absl::string_view)) {
  std::string quoted;
  while (!line.empty()) {
    const absl::string_view token = line.substr(0, JsonTokenLength(line));
    const absl::string_view quote = IsInBareWord(token[0]) && !stays_bare(token) ? "\"" : "";
    absl::StrAppend(&quoted, quote, token, quote);
    line.remove_prefix(token.size());
  }
  return quoted;
}

// Not an object unless the line holds one.
nlohmann::json ParseObjectLine(absl::string_view line, bool (*stays_bare)(absl::string_view)) {
  if (!absl::StartsWith(line, "{") || !absl::EndsWith(line, "}")) return nullptr;
  return nlohmann::json::parse(QuoteBareWords(line, stays_bare), nullptr,
                               /*allow_exceptions=*/false);
}

void LeaveOutMetadata(absl::string_view cause, v1::Result& result) {
  result.clear_metadata();
  result.clear_json_metadata();
  (*result.mutable_metadata())["left_out"] = absl::StrCat("the program's metadata ", cause);
}

std::string MemberText(const nlohmann::json& value) {
  if (value.is_string()) return value.get<std::string>();
  if (value.is_array()) return "[...]";
  return value.is_object() ? "{...}" : value.dump();
}

}  // namespace

std::vector<JsonMember> ReadJsonLine(absl::string_view line) {
  // Numbers become strings, so that one reader of numbers serves every form of answer.
  const nlohmann::json object = ParseObjectLine(line, IsJsonLiteral);
  if (!object.is_object()) return {};
  std::vector<JsonMember> members;
  for (const auto& [key, value] : object.items()) {
    members.push_back({.key = key, .text = MemberText(value), .is_text = value.is_string()});
  }
  return members;
}

std::vector<std::string> ReadJsonList(absl::string_view line, const std::string& key) {
  const nlohmann::json object = ParseObjectLine(line, IsJsonLiteral);
  std::vector<std::string> elements;
  if (const auto list = object.find(key); list != object.end() && list->is_array()) {
    for (const nlohmann::json& element : *list) elements.push_back(MemberText(element));
  }
  return elements;
}

void ReadJsonMetadata(absl::string_view line, v1::Result& result) {
  if (!absl::StrContains(line, "\"metadata\"")) return;
  const nlohmann::json object = ParseObjectLine(line, IsStrictJson);
  const auto metadata = object.find("metadata");
  if (metadata == object.end() || !metadata->is_object()) return;
  // Its values lie within two objects.
  if (JsonDepth(line) - 2 > kDeepestJson) return LeaveOutMetadata("is nested too deeply", result);
  size_t bytes = 0;
  for (const auto& [key, value] : metadata->items()) {
    auto& notes = value.is_string() ? *result.mutable_metadata() : *result.mutable_json_metadata();
    notes[key] = value.is_string() ? value.get<std::string>() : value.dump();
    bytes += key.size() + notes[key].size() + kBytesOfAMember;
  }
  if (bytes > kMetadataBytes) {
    LeaveOutMetadata(absl::StrCat("takes ", bytes, " bytes, but the limit is 64 KiB"), result);
  }
}

}  // namespace genepool
