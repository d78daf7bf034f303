#include "server/spec/document.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "format/text_decoding.h"
#include "server/spec/json_parser.h"
#include "server/spec/yaml_parser.h"

namespace genepool {
namespace {

constexpr size_t kMaxDocumentMebibytes = 16;
constexpr size_t kExcerptBytes = 60;

struct LookAlike {
  absl::string_view text;
  absl::string_view advice;
};

// What comes along when a spec is pasted from a web page, a chat or a word processor.
constexpr std::array<LookAlike, 6> kLookAlikes = {{
    {"\u00A0", "a no-break space; use a plain one"},
    {"\u3000", "a full-width space; use a plain one"},
    {"\uFF1A", "a full-width colon; use a plain one"},
    {"\uFF0C", "a full-width comma; use a plain one"},
    {"\u201C", "curly quotes; use straight ones"},
    {"```", "a Markdown fence; remove it"},
}};

std::string NoteOnLookAlikes(absl::string_view line_text, int line) {
  line_text = line_text.substr(0, line_text.find('#'));
  for (const auto& [text, advice] : kLookAlikes) {
    if (absl::StrContains(line_text, text)) return absl::StrCat(". Line ", line, " has ", advice);
  }
  return "";
}

bool StartsLikeJson(absl::string_view text) {
  text = absl::StripLeadingAsciiWhitespace(text);
  return absl::ConsumePrefix(&text, "{") &&
         absl::StartsWith(absl::StripLeadingAsciiWhitespace(text), "\"");
}

}  // namespace

bool Node::is_nothing() const {
  return kind == Kind::kEmpty || kind == Kind::kNull ||
         (kind == Kind::kPlain && (text == "~" || absl::EqualsIgnoreCase(text, "null")));
}

absl::StatusOr<NodePtr> ParseDocument(absl::string_view content, absl::string_view source) {
  if (content.size() > kMaxDocumentMebibytes << 20) {
    return ErrorAtLine(source, 1,
                       absl::StrCat("the text is larger than ", kMaxDocumentMebibytes, " MiB"));
  }
  ASSIGN_OR_RETURN(std::string text, DecodeText(content, source));
  // DOS tools end a file with Ctrl-Z.
  if (absl::EndsWith(text, "\x1A")) text.pop_back();
  if (absl::EndsWithIgnoreCase(source, ".json")) return ParseJson(text, source);
  if (!StartsLikeJson(text)) return ParseYaml(text, source);

  // YAML parsers refuse some JSON, such as escaped surrogate pairs, so JSON has the first try.
  absl::StatusOr<NodePtr> json = ParseJson(text, source);
  if (json.ok()) return json;
  absl::StatusOr<NodePtr> yaml = ParseYaml(text, source);
  return yaml.ok() ? yaml : json;
}

absl::Status ErrorAtLine(absl::string_view source, int line, absl::string_view problem) {
  return absl::InvalidArgumentError(absl::StrCat(source, ":", line, ": ", problem));
}

absl::Status SyntaxErrorAtLine(absl::string_view source, absl::string_view text, int line,
                               absl::string_view problem) {
  std::string quote;
  std::string note;
  int number = 0;
  for (const absl::string_view line_text : absl::StrSplit(text, '\n')) {
    if (++number > line) break;
    const absl::string_view trimmed = absl::StripAsciiWhitespace(line_text);
    if (trimmed.empty() || absl::StartsWith(trimmed, "#")) continue;
    // A parser often stumbles only on the next line with content after a slip.
    if (number < line || note.empty()) note = NoteOnLookAlikes(trimmed, number);
    if (number == line) quote = absl::StrCat(", at ", Excerpt(trimmed));
  }
  return ErrorAtLine(source, line, absl::StrCat(problem, quote, note));
}

std::string Excerpt(absl::string_view text) {
  size_t size = std::min(text.size(), kExcerptBytes);
  const auto continues_character = [](char byte) { return (byte & 0xC0) == 0x80; };
  while (size > 0 && size < text.size() && continues_character(text[size])) --size;
  const std::string shown =
      absl::StrReplaceAll(absl::Utf8SafeCHexEscape(text.substr(0, size)),
                          {{"\u00A0", "\\u00A0"}, {"\u200B", "\\u200B"}, {"\uFEFF", "\\uFEFF"}});
  return absl::StrCat("\"", shown, size < text.size() ? "...\"" : "\"");
}

}  // namespace genepool
