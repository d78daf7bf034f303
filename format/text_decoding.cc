#include "format/text_decoding.h"

#include <algorithm>
#include <cstdint>
#include <optional>

#include "absl/strings/str_cat.h"
#include "format/utf8.h"

namespace genepool {
namespace {

constexpr char32_t kByteOrderMark = 0xFEFF;

struct Encoding {
  size_t unit_bytes = 1;
  bool big_endian = false;
};

// Takes one code unit off the front of `bytes`.
std::optional<char32_t> TakeUnit(absl::string_view& bytes, Encoding encoding) {
  if (bytes.size() < encoding.unit_bytes) return std::nullopt;
  char32_t unit = 0;
  for (size_t i = 0; i < encoding.unit_bytes; ++i) {
    const size_t index = encoding.big_endian ? i : encoding.unit_bytes - 1 - i;
    unit = unit << 8 | static_cast<uint8_t>(bytes[index]);
  }
  bytes.remove_prefix(encoding.unit_bytes);
  return unit;
}

// The widest encoding in which the text starts with a mark or with ASCII (YAML 1.2, section 5.2).
Encoding DetectEncoding(absl::string_view bytes) {
  for (const Encoding encoding : {Encoding{4, false}, {4, true}, {2, false}, {2, true}}) {
    absl::string_view rest = bytes;
    const char32_t first = TakeUnit(rest, encoding).value_or(0);
    if (first == kByteOrderMark || (first > 0 && first < 0x80)) return encoding;
  }
  return {};
}

std::optional<char32_t> FinishUtf16(char32_t lead, absl::string_view& bytes, Encoding encoding) {
  if (lead < 0xD800 || lead >= 0xDC00) return lead;
  const char32_t trail = TakeUnit(bytes, encoding).value_or(0);
  if (trail < 0xDC00 || trail > 0xDFFF) return std::nullopt;
  return 0x10000 + ((lead - 0xD800) << 10) + (trail - 0xDC00);
}

std::optional<char32_t> TakeCharacter(absl::string_view& bytes, Encoding encoding) {
  if (encoding.unit_bytes == 1) {
    const LeadingCharacter leading = ReadLeadingCharacter(bytes);
    if (leading.bytes == 0) return std::nullopt;
    bytes.remove_prefix(leading.bytes);
    return leading.code;
  }
  std::optional<char32_t> character = TakeUnit(bytes, encoding);
  if (character && encoding.unit_bytes == 2) character = FinishUtf16(*character, bytes, encoding);
  if (!character || *character > 0x10FFFF || (*character >= 0xD800 && *character <= 0xDFFF)) {
    return std::nullopt;
  }
  return character;
}

void AppendUtf8(char32_t character, std::string& text) {
  if (character < 0x80) {
    text.push_back(static_cast<char>(character));
    return;
  }
  const int continuations = 1 + (character >= 0x800 ? 1 : 0) + (character >= 0x10000 ? 1 : 0);
  text.push_back(static_cast<char>(0xFF80 >> continuations | character >> (6 * continuations)));
  for (int i = continuations - 1; i >= 0; --i) {
    text.push_back(static_cast<char>(0x80 | (character >> (6 * i) & 0x3F)));
  }
}

absl::Status DecodingError(absl::string_view source, absl::string_view text_before,
                           absl::string_view problem) {
  const auto line = 1 + std::count(text_before.begin(), text_before.end(), '\n');
  return absl::InvalidArgumentError(
      absl::StrCat(source, ":", line, ": ", problem, "; save the file as UTF-8 text"));
}

}  // namespace

absl::StatusOr<std::string> DecodeText(absl::string_view bytes, absl::string_view source) {
  const Encoding encoding = DetectEncoding(bytes);
  std::string text;
  text.reserve(bytes.size() / encoding.unit_bytes);
  char32_t previous = 0;
  while (!bytes.empty()) {
    const std::optional<char32_t> character = TakeCharacter(bytes, encoding);
    if (!character) {
      return DecodingError(source, text,
                           absl::StrCat("this line is not valid UTF-", 8 * encoding.unit_bytes));
    }
    if (*character == 0) return DecodingError(source, text, "this line has a NUL character");
    const bool is_mark = *character == kByteOrderMark && text.empty();
    const bool ends_crlf = *character == '\n' && previous == '\r';
    if (!is_mark && !ends_crlf) AppendUtf8(*character == '\r' ? U'\n' : *character, text);
    previous = *character;
  }
  return text;
}

}  // namespace genepool
