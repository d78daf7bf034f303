#include "server/access/gate.h"

#include <spdlog/spdlog.h>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "server/access/secret_file.h"

namespace genepool {

absl::Status Gate::ReadTokens() {
  if (!has_tokens()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::string bytes, ReadSecretFile("--token-file", token_file_));
  ASSIGN_OR_RETURN(Tokens tokens, Tokens::Parse(bytes, token_file_));
  const size_t count = tokens.size();
  if (tokens.has_short_token()) {
    spdlog::warn("{} has a token of under 16 characters, which could be guessed", token_file_);
  }
  const MutexLock lock(mutex_);
  tokens_ = std::move(tokens);
  spdlog::info("read {} tokens from {}", count, token_file_);
  return absl::OkStatus();
}

absl::Status Gate::Check(const Caller& caller, Role needed, absl::string_view action) const {
  constexpr absl::string_view kScheme = "Bearer ";
  if (needed == Role::kAnyone) return absl::OkStatus();
  if (needs_certificate_ && !caller.has_certificate) {
    return absl::UnauthenticatedError("this server needs a client certificate");
  }
  if (!has_tokens()) return absl::OkStatus();
  if (!absl::StartsWithIgnoreCase(caller.authorization, kScheme)) {
    return absl::UnauthenticatedError("this server needs a bearer token");
  }
  const MutexLock lock(mutex_);
  const std::optional<Role> role =
      tokens_.RoleOf(absl::StripAsciiWhitespace(caller.authorization.substr(kScheme.size())));
  if (!role) return absl::UnauthenticatedError("this server does not know the token");
  if (*role >= needed) return absl::OkStatus();
  return absl::PermissionDeniedError(absl::StrCat(action, " needs the role ", NameOf(needed),
                                                  ", but the token's is ", NameOf(*role)));
}

}  // namespace genepool
