#include "client/cli/session/security.h"

#include <cstdlib>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/terminal/text.h"

namespace genepool::cli {
namespace {

template <typename Text>
void FillFromVariable(const char* variable, Text& target) {
  const char* value = std::getenv(variable);
  if (value != nullptr && target.empty()) target = value;
}

absl::Status SwitchFromVariable(const char* variable, bool& target) {
  std::string value;
  FillFromVariable(variable, value);
  if (target || value.empty() || absl::SimpleAtob(value, &target)) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(variable, " is \"", value, "\", but must be 1, true, 0 or false"));
}

}  // namespace

absl::StatusOr<SecurityOptions> WithEnvironment(SecurityOptions flags) {
  if (flags.token_file.empty()) FillFromVariable("GENEPOOL_TOKEN", flags.token);
  FillFromVariable("GENEPOOL_TLS_CA", flags.tls_ca);
  FillFromVariable("GENEPOOL_TLS_NAME", flags.tls_name);
  FillFromVariable("GENEPOOL_CLIENT_CERT", flags.client_cert);
  FillFromVariable("GENEPOOL_CLIENT_KEY", flags.client_key);
  RETURN_IF_ERROR(SwitchFromVariable("GENEPOOL_TLS", flags.tls));
  RETURN_IF_ERROR(SwitchFromVariable("GENEPOOL_INSECURE", flags.insecure));
  return flags;
}

std::string AsFlags(const SecurityOptions& flags) {
  std::string text = absl::StrCat(flags.tls ? " --tls" : "", flags.insecure ? " --insecure" : "");
  const auto add = [&](const char* flag, const std::string& value) {
    if (!value.empty()) absl::StrAppend(&text, " ", flag, " ", ShellQuoted(value));
  };
  add("--token-file", flags.token_file);
  add("--tls-ca", flags.tls_ca);
  add("--tls-name", flags.tls_name);
  add("--client-cert", flags.client_cert);
  add("--client-key", flags.client_key);
  return text;
}

}  // namespace genepool::cli
