#include "format/utf8.h"

#include <array>
#include <bit>
#include <cstddef>

namespace genepool {
namespace {

constexpr absl::string_view kReplacementCharacter = "\xEF\xBF\xBD";

constexpr size_t kMostContinuationBytes = 3;

bool IsContinuationByte(char byte) { return (byte & 0xC0) == 0x80; }

}  // namespace

LeadingCharacter ReadLeadingCharacter(absl::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  const size_t bytes = std::countl_one(lead);
  if (bytes == 0) return {lead, 1};
  if (bytes == 1 || bytes > 4 || bytes > text.size()) return {};
  char32_t code = lead & (0x7F >> bytes);
  for (const char next : text.substr(1, bytes - 1)) {
    if (!IsContinuationByte(next)) return {};
    code = code << 6 | (next & 0x3F);
  }
  constexpr std::array<char32_t, 5> kLowestOfLength = {0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  if (code < kLowestOfLength[bytes] || code > 0x10FFFF || surrogate) return {};
  return {code, bytes};
}

bool IsControl(char32_t code) { return code < 0x20 || (code >= 0x7F && code <= 0x9F); }

std::string ValidUtf8(absl::string_view text) { return EscapeControls(text, nullptr); }

absl::string_view Utf8Prefix(absl::string_view text, size_t bytes) {
  if (text.size() <= bytes) return text;
  for (size_t i = 0; i < kMostContinuationBytes && bytes > 0 && IsContinuationByte(text[bytes]);
       ++i) {
    --bytes;
  }
  return text.substr(0, bytes);
}

absl::string_view SkipCutCharacter(absl::string_view text) {
  for (size_t i = 0; i < kMostContinuationBytes && !text.empty() && IsContinuationByte(text[0]);
       ++i) {
    text.remove_prefix(1);
  }
  return text;
}

std::string EscapeControls(absl::string_view text, std::string (*escape)(char32_t control)) {
  std::string result;
  result.reserve(text.size());
  while (!text.empty()) {
    const auto [code, bytes] = ReadLeadingCharacter(text);
    if (bytes == 0) {
      result.append(kReplacementCharacter.data(), kReplacementCharacter.size());
    } else if (escape != nullptr && IsControl(code)) {
      result += escape(code);
    } else {
      result.append(text.data(), bytes);
    }
    text.remove_prefix(bytes == 0 ? 1 : bytes);
  }
  return result;
}

}  // namespace genepool
