#include "client/cli/sheet/cell_text.h"

#include <clocale>
#include <cwctype>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "format/printable.h"
#include "format/utf8.h"

namespace genepool::sheet {
namespace {

bool IsSpace(char32_t code) {
  return code == ' ' || code == '\t' || code == '\n' || code == 0xA0 ||
         (code >= 0x2000 && code <= 0x200F) || code == 0x202F || code == 0x3000 || code == 0xFEFF;
}

char32_t TakeCode(absl::string_view& text) {
  const LeadingCharacter leading = ReadLeadingCharacter(text);
  text.remove_prefix(leading.bytes == 0 ? 1 : leading.bytes);
  return leading.code;
}

absl::string_view WithoutOuterSpaces(absl::string_view text) {
  const char* first = nullptr;
  const char* end = nullptr;
  while (!text.empty()) {
    const char* here = text.data();
    if (IsSpace(TakeCode(text))) continue;
    if (first == nullptr) first = here;
    end = text.data();
  }
  return {first, static_cast<size_t>(end - first)};
}

char32_t Lowercase(char32_t code) {
  static auto* const kUnicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  return kUnicode != nullptr ? towlower_l(code, kUnicode) : std::towlower(code);
}

// A Mac may write ä as a and a combining mark. These are the small letters of Latin-1 that have
// one.
constexpr std::u32string_view kAccented = U"àáâãäåçèéêëìíîïñòóôõöùúûüýÿ";
constexpr std::u32string_view kBases = U"aaaaaaceeeeiiiinooooouuuuyy";
constexpr std::u32string_view kAccents =
    U"\u0300\u0301\u0302\u0303\u0308\u030A\u0327\u0300\u0301\u0302\u0308\u0300\u0301\u0302"
    U"\u0308\u0303\u0300\u0301\u0302\u0303\u0308\u0300\u0301\u0302\u0308\u0301\u0308";
static_assert(kBases.size() == kAccented.size() && kAccents.size() == kAccented.size());

std::u32string Decomposed(char32_t code) {
  const size_t index = kAccented.find(code);
  if (index == std::u32string_view::npos) return {code};
  return {kBases[index], kAccents[index]};
}

}  // namespace

absl::string_view Trimmed(absl::string_view text) {
  return WithoutOuterSpaces(absl::StripPrefix(WithoutOuterSpaces(text), "'"));
}

std::u32string Folded(absl::string_view text) {
  std::u32string folded;
  for (text = Trimmed(text); !text.empty();) {
    const char32_t code = TakeCode(text);
    if (!IsSpace(code)) {
      folded += Decomposed(Lowercase(code));
    } else if (!folded.ends_with(U' ')) {
      folded += U' ';
    }
  }
  return folded;
}

std::string Shown(absl::string_view text) {
  const absl::string_view start = Utf8Prefix(text, 60);
  return absl::StrCat("\"", Printable(start), start.size() < text.size() ? "...\"" : "\"");
}

}  // namespace genepool::sheet
