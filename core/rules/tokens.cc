#include "core/rules/tokens.h"

#include <array>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/checks.h"
#include "format/number.h"

namespace genepool {
namespace {

using Kind = Token::Kind;

bool IsLetter(char c) { return absl::ascii_isalpha(c) || c == '_' || (c & 0x80) != 0; }

// These take a token from the start of `rest`.

Token TakeNumber(absl::string_view& rest) {
  size_t end = 0;
  for (; end < rest.size(); ++end) {
    const char c = rest[end];
    const bool sign = (c == '+' || c == '-') && absl::ascii_tolower(rest[end - 1]) == 'e';
    if (!absl::ascii_isalnum(c) && c != '.' && c != '_' && !sign) break;
  }
  const absl::string_view spelled = rest.substr(0, end);
  rest.remove_prefix(end);
  std::string text(spelled);
  std::erase(text, '_');
  const double number = ParseNumber(text).value_or(NAN);
  if (std::isfinite(number)) return {.kind = Kind::kNumber, .text = text, .number = number};
  return {.kind = Kind::kMistake,
          .text = Quoted(spelled) + " is not a finite number; a product needs its *"};
}

Token TakeWord(absl::string_view& rest) {
  size_t end = 0;
  while (end < rest.size() && (IsLetter(rest[end]) || absl::ascii_isdigit(rest[end]))) ++end;
  Token token{.kind = Kind::kWord, .text = std::string(rest.substr(0, end))};
  rest.remove_prefix(end);
  return token;
}

Token TakeQuoted(absl::string_view& rest) {
  const char quote = rest[0];
  Token token{.kind = quote == '`' ? Kind::kName : Kind::kText};
  for (size_t i = 1; i < rest.size(); ++i) {
    if (rest[i] == quote) {
      rest.remove_prefix(i + 1);
      return token;
    }
    if (rest[i] == '\\' && i + 1 < rest.size() && absl::StrContains("\\'\"`", rest[i + 1])) ++i;
    token.text += rest[i];
  }
  return {.kind = Kind::kMistake, .text = "this quote is never closed"};
}

Token TakeSymbol(absl::string_view& rest) {
  static constexpr std::array<std::pair<const char*, const char*>, 11> kForeign = {{{"=<", "<="},
                                                                                    {"=>", ">="},
                                                                                    {"=", "=="},
                                                                                    {"^", "**"},
                                                                                    {"&&", "and"},
                                                                                    {"&", "and"},
                                                                                    {"||", "or"},
                                                                                    {"|", "or"},
                                                                                    {"!", "not"},
                                                                                    {"≤", "<="},
                                                                                    {"≥", ">="}}};
  for (const char* symbol :
       {"**", "<=", ">=", "==", "!=", "+", "-", "*", "/", "%", "<", ">", "(", ")", "[", "]", ","}) {
    if (absl::ConsumePrefix(&rest, symbol)) return {.kind = Kind::kSymbol, .text = symbol};
  }
  for (const auto& [foreign, own] : kForeign) {
    if (absl::StartsWith(rest, foreign))
      return {.kind = Kind::kMistake, .text = absl::StrCat("write ", own, " for ", foreign)};
  }
  if (IsLetter(rest[0])) return TakeWord(rest);
  return {
      .kind = Kind::kMistake,
      .text = Quoted(rest.substr(0, 1)) + " has no meaning here; an odd name goes in backticks"};
}

}  // namespace

std::vector<Token> Tokenize(absl::string_view text) {
  std::vector<Token> tokens;
  absl::string_view rest = text;
  while (tokens.empty() || tokens.back().kind < Kind::kEnd) {
    rest = absl::StripLeadingAsciiWhitespace(rest);
    const int position = static_cast<int>(text.size() - rest.size());
    if (rest.empty()) {
      tokens.push_back({.kind = Kind::kEnd});
    } else if (absl::ascii_isdigit(rest[rest[0] == '.' && rest.size() > 1 ? 1 : 0])) {
      tokens.push_back(TakeNumber(rest));
    } else {
      tokens.push_back(absl::StrContains("'\"`", rest[0]) ? TakeQuoted(rest) : TakeSymbol(rest));
    }
    tokens.back().position = position;
  }
  return tokens;
}

}  // namespace genepool
