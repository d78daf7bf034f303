#include "client/cli/usage/completion.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "client/cli/usage/embedded.h"
#include "client/cli/usage/shell_words.h"

namespace genepool::cli {
namespace {

struct KnownShell {
  absl::string_view name;
  Shell shell;
  absl::string_view (*script)();
};

constexpr std::array<KnownShell, 3> kShells = {{{"bash", Shell::kBash, BashScript},
                                                {"zsh", Shell::kZsh, ZshScript},
                                                {"fish", Shell::kFish, FishScript}}};

// Bash neither filters nor quotes, and replaces only what follows a colon, = or an open quote.
std::string LinesForBash(const Suggestions& suggestions, absl::string_view before,
                         absl::string_view replaced) {
  const std::string word = SplitTypedLine(before, Shell::kBash).words.back();
  const TypedLine kept = SplitTypedLine(absl::StripSuffix(before, replaced), Shell::kBash);
  std::string lines;
  for (const Offer& offer : suggestions.offers) {
    const std::string whole = suggestions.flag + offer.word;
    absl::string_view rest = whole;
    if (whole.starts_with(word) && absl::ConsumePrefix(&rest, kept.words.back())) {
      absl::StrAppend(&lines, QuoteForBash(rest, kept.open_quote), "\n");
    }
  }
  return lines;
}

std::string LinesForZsh(const Suggestions& suggestions) {
  std::string lines;
  for (const Offer& offer : suggestions.offers) {
    absl::StrAppend(&lines, absl::StrReplaceAll(offer.word, {{"\\", "\\\\"}, {":", "\\:"}}),
                    offer.help.empty() ? "" : ":", offer.help, "\n");
  }
  return lines;
}

std::string LinesForFish(const Suggestions& suggestions) {
  std::string lines;
  for (const Offer& offer : suggestions.offers) {
    absl::StrAppend(&lines, suggestions.flag, offer.word, "\t", offer.help, "\n");
  }
  return lines;
}

}  // namespace

std::optional<absl::string_view> CompletionScript(absl::string_view shell) {
  const auto* known = std::ranges::find(kShells, shell, &KnownShell::name);
  if (known == kShells.end()) return std::nullopt;
  return known->script();
}

std::string Complete(const Usage& usage, std::span<const std::string> request,
                     const SessionLister& list_sessions) {
  if (request.size() < 3) return "";
  const auto* known = std::ranges::find(kShells, absl::string_view(request[0]), &KnownShell::name);
  if (known == kShells.end()) return "";
  const Shell shell = known->shell;
  const Suggestions suggestions = Suggest(usage, SplitTypedLine(request[1], shell).words,
                                          SplitTypedLine(request[2], shell).words, list_sessions);
  if (suggestions.kind == Suggestions::Kind::kFiles) return "files\n";
  if (suggestions.kind == Suggestions::Kind::kFolders) return "folders\n";
  if (shell == Shell::kZsh) return "words\n" + LinesForZsh(suggestions);
  if (shell == Shell::kFish) return "words\n" + LinesForFish(suggestions);
  return "words\n" + LinesForBash(suggestions, request[1], request.size() > 3 ? request[3] : "");
}

}  // namespace genepool::cli
