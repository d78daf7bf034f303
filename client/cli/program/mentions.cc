#include "client/cli/program/mentions.h"

#include <re2/re2.h>

#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"

namespace genepool {
namespace {

bool IsQuote(char letter) { return letter == '"' || letter == '\''; }

// So "val_cost", "val/cost" and "d(cost" hold no "cost".
bool MayPrecedeName(absl::string_view before) {
  if (before.empty()) return true;
  if (absl::EndsWith(before, "(") || absl::EndsWith(before, "[")) {
    return before.size() == 1 || absl::ascii_isblank(before[before.size() - 2]);
  }
  return absl::StrContains(" \t,;:|{>]\"'", before.back());
}

absl::string_view WordBefore(absl::string_view before) {
  constexpr size_t kLongestLabel = 32;
  before = absl::StripTrailingAsciiWhitespace(before);
  size_t length = 0;
  while (length < std::min(before.size(), kLongestLabel) &&
         absl::ascii_isalpha(before[before.size() - 1 - length])) {
    ++length;
  }
  return before.substr(before.size() - length);
}

// Without the punctuation that ends it. A comma before another number may be a decimal one, or
// make a list, and so it stays.
absl::string_view ValueWord(absl::string_view rest) {
  rest = rest.substr(0, kLongestWord + 1);
  if (!rest.empty() && IsQuote(rest[0])) rest.remove_prefix(1);
  const absl::string_view word = rest.substr(0, rest.find_first_of(" \t"));
  const size_t end = word.find_first_of(",;|)]}\"'");
  if (end == absl::string_view::npos) return word;
  const absl::string_view next = absl::StripLeadingAsciiWhitespace(rest.substr(end + 1));
  const bool goes_on = !next.empty() && absl::StrContains("0123456789+-.", next[0]);
  return goes_on && absl::StrContains(",'", word[end]) ? word : word.substr(0, end);
}

}  // namespace

bool GoesOnAfterBlank(absl::string_view word, absl::string_view rest) {
  if (rest.size() <= word.size() || !absl::StartsWith(rest, word)) return false;
  static const RE2 kFirstGroup(R"([-+]?[1-9]\d{0,2})", RE2::Latin1);
  static const RE2 kThousands(R"(^ \d{3}(?:\D|$))", RE2::Latin1);
  static const RE2 kExponent(
      R"(^[ \t]+(?:[eE] ?[-+]?\d|[dD] ?[-+]\d|(?:[x*]|\xC3\x97|\xC2\xB7) ?10(?:\^|\*\*)))",
      RE2::Latin1);
  const re2::StringPiece after(rest.data() + word.size(), rest.size() - word.size());
  return RE2::PartialMatch(after, kExponent) ||
         (RE2::PartialMatch(after, kThousands) &&
          RE2::FullMatch({word.data(), word.size()}, kFirstGroup));
}

void Mentions::Note(const OutputLine& line) {
  for (size_t i = 0; i < line.text.size(); ++i) {
    if (line.text[i] == '=' || line.text[i] == ':') NoteAt(line, i);
  }
}

void Mentions::NoteMembers(const Readings& members) {
  for (size_t i = 0; i < members.size(); ++i) {
    if (members[i]) by_name_[i] = {.last = members[i]};
  }
}

void Mentions::NoteAt(const OutputLine& line, size_t separator) {
  absl::string_view head = absl::StripTrailingAsciiWhitespace(line.text.substr(0, separator));
  const bool quoted = !head.empty() && IsQuote(head.back());
  if (quoted) head.remove_suffix(1);
  // In JSON that spans lines, the rest is text within a string.
  const bool in_json = line.text.front() == '"';
  if (in_json && !quoted) return;
  for (const size_t length : names_.lengths()) {
    if (length > head.size()) continue;
    const absl::string_view before = head.substr(0, head.size() - length);
    const auto place =
        MayPrecedeName(before) ? names_.Find(head.substr(before.size())) : std::nullopt;
    if (!place) continue;
    OfOneName& known = by_name_[*place];
    const auto key_indent = in_json ? std::optional(line.indent + before.size()) : std::nullopt;
    if (key_indent && known.key_indent && *key_indent > *known.key_indent) return;  // It is nested.
    const absl::string_view rest =
        absl::StripLeadingAsciiWhitespace(line.text.substr(separator + 1));
    Reading reading = line.Read(ValueWord(rest), line.text.size() - rest.size());
    reading.within_number = GoesOnAfterBlank(reading.word, rest);
    const absl::string_view label = WordBefore(before);
    if (known.last && (label != known.label || reading.SharesLineWith(*known.last) ||
                       (key_indent && key_indent == known.key_indent))) {
      known.rival = std::move(known.last);
    }
    known.last = std::move(reading);
    known.label.assign(label.data(), label.size());
    known.key_indent = key_indent;
    return;
  }
}

}  // namespace genepool
