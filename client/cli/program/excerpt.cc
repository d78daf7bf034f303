#include "client/cli/program/excerpt.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "format/utf8.h"

namespace genepool {
namespace {

// The length of the printable character that `bytes` starts with, or 0.
size_t PrintableLength(absl::string_view bytes) {
  const auto [code, length] = ReadLeadingCharacter(bytes);
  return !IsControl(code) || code == '\n' || code == '\t' ? length : 0;
}

}  // namespace

std::string PrintableText(absl::string_view bytes) {
  std::string text;
  while (!bytes.empty()) {
    if (absl::ConsumePrefix(&bytes, "\r\n") || absl::ConsumePrefix(&bytes, "\r")) {
      text += '\n';
    } else if (const size_t length = PrintableLength(bytes); length > 0) {
      text.append(bytes.data(), length);
      bytes.remove_prefix(length);
    } else {
      absl::StrAppend(&text, "\\x", absl::Hex(bytes[0], absl::kZeroPad2));
      bytes.remove_prefix(1);
    }
  }
  return text;
}

std::string QuoteExcerpt(absl::string_view bytes) {
  constexpr size_t kLongest = 120;
  const absl::string_view start = Utf8Prefix(bytes, kLongest);
  return absl::StrCat("\"", PrintableText(start), start.size() < bytes.size() ? "...\"" : "\"");
}

void StreamTail::Append(absl::string_view bytes) {
  cut_ = cut_ || bytes_.size() + bytes.size() > kSize;
  if (bytes.size() > kSize) bytes.remove_prefix(bytes.size() - kSize);
  bytes_.append(bytes.data(), bytes.size());
  if (bytes_.size() > kSize) bytes_.erase(0, bytes_.size() - kSize);
}

std::string StreamTail::Text() const {
  const absl::string_view rest = cut_ ? SkipCutCharacter(bytes_) : absl::string_view(bytes_);
  return absl::StrCat(cut_ ? "..." : "", PrintableText(absl::StripAsciiWhitespace(rest)));
}

}  // namespace genepool
