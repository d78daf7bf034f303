#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/session/security.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/text.h"
#include "format/json.h"
#include "genepool/client.h"

namespace genepool::cli {
namespace {

absl::StatusOr<std::string> FindServingAddress(const Arguments& arguments) {
  ASSIGN_OR_RETURN(SecurityOptions security, WithEnvironment(arguments.security));
  // Health is public, so no token is read or sent.
  security.token.clear();
  security.token_file.clear();
  ASSIGN_OR_RETURN(const Client client,
                   Client::Connect({.address = arguments.server, .security = std::move(security)}));
  return client.CheckHealth(arguments.health_timeout);
}

}  // namespace

absl::Status CheckHealth(const Arguments& arguments) {
  const absl::StatusOr<std::string> address = FindServingAddress(arguments);
  if (address.ok()) {
    if (!arguments.json) return Print(absl::StrCat(Printable(*address), " is serving\n"));
    return Print(JsonObject().Add("serving", "true").Add("server", JsonString(*address)).Finish() +
                 "\n");
  }
  const absl::string_view cause = address.status().message();
  if (arguments.json) {
    Print(JsonObject().Add("serving", "false").Add("cause", JsonString(cause)).Finish() + "\n")
        .IgnoreError();
  }
  // Always exit code 1, since Docker reserves 2.
  return absl::UnavailableError(cause);
}

}  // namespace genepool::cli
