#include "client/cli/usage/shell_words.h"

#include <algorithm>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"

namespace genepool::cli {
namespace {

// Takes NAME or {NAME} from the text after a dollar sign.
std::string TakeVariable(absl::string_view& rest) {
  const bool braced = absl::ConsumePrefix(&rest, "{");
  const auto is_of_name = [](char c) { return absl::ascii_isalnum(c) || c == '_'; };
  const std::string name(rest.begin(), std::ranges::find_if_not(rest, is_of_name));
  rest.remove_prefix(name.size());
  if (braced) absl::ConsumePrefix(&rest, "}");
  const char* value = std::getenv(name.c_str());
  // An unknown one stays, so that "--data $runs/a" does not come to mean /a.
  return value != nullptr ? value : absl::StrCat("$", name);
}

bool BackslashEscapes(absl::string_view rest, char quote, Shell shell) {
  if (quote == '\'' && shell != Shell::kFish) return false;
  if (quote == 0 || rest.empty()) return true;
  return absl::StrContains(quote == '"' ? "\"\\$`\n" : "'\\", rest.front());
}

}  // namespace

TypedLine SplitTypedLine(absl::string_view line, Shell shell) {
  TypedLine typed{.words = {""}};
  char& quote = typed.open_quote;
  bool in_word = false;
  while (!line.empty()) {
    if (quote == 0 && absl::ConsumePrefix(&line, "\\\n")) continue;
    const char next = line.front();
    line.remove_prefix(1);
    if (quote == 0 && absl::ascii_isspace(next)) {
      if (in_word) typed.words.emplace_back();
      in_word = false;
      continue;
    }
    std::string& word = typed.words.back();
    if (next == '\\' && BackslashEscapes(line, quote, shell)) {
      absl::StrAppend(&word, line.substr(0, 1));
      line = absl::ClippedSubstr(line, 1);
    } else if (quote == 0 ? next == '"' || next == '\'' : next == quote) {
      quote = quote == 0 ? next : '\0';
    } else if (next == '$' && quote != '\'') {
      word += TakeVariable(line);
    } else if (next == '~' && !in_word && absl::StartsWith(line, "/")) {
      absl::string_view home = "HOME";
      word += TakeVariable(home);
    } else {
      word += next;
    }
    in_word = true;
  }
  return typed;
}

std::string QuoteForBash(absl::string_view text, char open_quote) {
  std::string quoted;
  if (open_quote == 0) {
    for (const char c : text) {
      const bool plain = !absl::ascii_isgraph(c)
                             ? c != ' '
                             : absl::ascii_isalnum(c) || absl::StrContains("%+,-./:=_", c);
      if (!plain) quoted += '\\';
      quoted += c;
    }
    return quoted;
  }
  // Within double quotes, no backslash keeps ! from recalling the history and is removed too.
  quoted = open_quote == '\'' ? absl::StrReplaceAll(text, {{"'", R"('\'')"}})
                              : absl::StrReplaceAll(text, {{"\\", R"(\\)"},
                                                           {"\"", R"(\")"},
                                                           {"$", R"(\$)"},
                                                           {"`", R"(\`)"},
                                                           {"!", R"("\!")"}});
  quoted += open_quote;
  // Readline takes a leading quote for the one that is there already.
  return quoted.front() == open_quote ? open_quote + quoted : quoted;
}

}  // namespace genepool::cli
