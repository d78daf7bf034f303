#include "client/cli/session_names.h"

#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <system_error>
#include <utility>
#include <variant>

#include "client/cli/command_line.h"
#include "client/cli/session/access.h"

namespace genepool::cli {
namespace {

constexpr unsigned kSecondsForNames = 2;

// A private server would make any other folder a data folder.
bool HoldsStore(const std::filesystem::path& data) {
  std::error_code error;
  return std::filesystem::exists(data / "genepool.db", error);
}

}  // namespace

std::vector<std::string> SessionNamesOrExit(std::vector<std::string> options) {
  // A call's timeout would not cover the start of a private server.
  std::signal(SIGALRM, [](int) { _exit(0); });
  alarm(kSecondsForNames);

  options.insert(options.begin(), "list");
  const auto parsed = ParseCommandLine(std::move(options));
  const Arguments* arguments = parsed.ok() ? std::get_if<Arguments>(&*parsed) : nullptr;
  if (arguments == nullptr || (arguments->server.empty() && !HoldsStore(arguments->data)))
    return {};
  const absl::StatusOr<Client> client = Connect(*arguments);
  if (!client.ok()) return {};
  std::vector<std::string> names;
  for (const v1::Session& session : AllSessions(*client).value_or(std::vector<v1::Session>())) {
    names.push_back(session.name());
  }
  return names;
}

}  // namespace genepool::cli
