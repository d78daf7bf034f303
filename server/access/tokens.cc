#include "server/access/tokens.h"

#include <openssl/crypto.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/sha256.h"
#include "base/status_macros.h"
#include "format/text_decoding.h"

namespace genepool {
namespace {

constexpr size_t kShortTokenBytes = 16;
constexpr size_t kLongestTokenBytes = 1024;

std::optional<Role> RoleNamed(absl::string_view word) {
  for (const Role role : {Role::kViewer, Role::kWorker, Role::kAdmin}) {
    if (absl::EqualsIgnoreCase(word, NameOf(role))) return role;
  }
  return std::nullopt;
}

}  // namespace

absl::StatusOr<Tokens> Tokens::Parse(absl::string_view bytes, absl::string_view source) {
  ASSIGN_OR_RETURN(const std::string text, DecodeText(bytes, source));
  Tokens tokens;
  int number = 0;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    ++number;
    std::vector<absl::string_view> words =
        absl::StrSplit(line, absl::ByAnyChar(" \t"), absl::SkipEmpty());
    const auto starts_comment = [](absl::string_view word) { return word.front() == '#'; };
    words.erase(std::ranges::find_if(words, starts_comment), words.end());
    if (words.empty()) continue;
    if (const absl::Status added = tokens.Add(words); !added.ok()) {
      return absl::InvalidArgumentError(absl::StrCat(source, ":", number, ": ", added.message()));
    }
  }
  if (tokens.size() > 0) return tokens;
  return absl::InvalidArgumentError(absl::StrCat(source, " has no line of the form ROLE TOKEN"));
}

absl::Status Tokens::Add(const std::vector<absl::string_view>& words) {
  if (words.size() != 2) return absl::InvalidArgumentError("a line must be ROLE TOKEN");
  const std::optional<Role> role = RoleNamed(words[0]);
  if (!role) return absl::InvalidArgumentError("the first word must be admin, worker or viewer");
  const absl::string_view token = words[1];
  if (token.size() > kLongestTokenBytes || !std::ranges::all_of(token, absl::ascii_isgraph)) {
    return absl::InvalidArgumentError("a token must be at most 1,024 visible ASCII characters");
  }
  if (RoleOf(token).value_or(*role) != *role) {
    return absl::InvalidArgumentError("an earlier line gives this token another role");
  }
  entries_.push_back({Sha256(token), *role});
  has_short_token_ |= token.size() < kShortTokenBytes;
  return absl::OkStatus();
}

std::optional<Role> Tokens::RoleOf(absl::string_view token) const {
  const auto digest = Sha256(token);
  std::optional<Role> role;
  for (const Entry& entry : entries_) {
    if (CRYPTO_memcmp(digest.data(), entry.digest.data(), digest.size()) == 0) role = entry.role;
  }
  return role;
}

}  // namespace genepool
