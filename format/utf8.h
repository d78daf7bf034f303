#pragma once

#include <cstddef>
#include <string>

#include "absl/strings/string_view.h"

namespace genepool {

struct LeadingCharacter {
  char32_t code = 0;
  size_t bytes = 0;  // 0 if the text does not start with UTF-8.
};

// The first character of a text that is not empty. RFC 3629, section 4.
LeadingCharacter ReadLeadingCharacter(absl::string_view text);

// Whether it is of C0 or C1, or DEL.
bool IsControl(char32_t code);

// `text` with U+FFFD in place of each byte that is not UTF-8.
std::string ValidUtf8(absl::string_view text);

// The same, with what `escape` returns in place of each control character.
std::string EscapeControls(absl::string_view text, std::string (*escape)(char32_t control));

// The start of `text`, at most `bytes` long, that does not end inside a character.
absl::string_view Utf8Prefix(absl::string_view text, size_t bytes);

// `text` without the rest of a character that began before it.
absl::string_view SkipCutCharacter(absl::string_view text);

}  // namespace genepool
