#include <string>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/session/access.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/summary.h"
#include "format/json.h"

namespace genepool::cli {
namespace {

// The list lacks the specs, which give the order of each best's names.
std::string ListJson(const Client& client, const std::vector<v1::Session>& sessions) {
  std::vector<std::string> elements;
  for (const v1::Session& listed : sessions) {
    const v1::Session full =
        listed.has_best() || listed.has_front()
            ? client.GetSession(RequestFor<v1::GetSessionRequest>(listed)).value_or(listed)
            : listed;
    elements.push_back(SessionJson(listed, full.spec()));
  }
  return JsonArray(elements) + "\n";
}

}  // namespace

absl::Status List(const Arguments& arguments) {
  if (LacksDataFolder(arguments)) return Print(arguments.json ? "[]\n" : FormatList({}));
  ASSIGN_OR_RETURN(const Client client, Connect(arguments));
  ASSIGN_OR_RETURN(const std::vector<v1::Session> sessions, AllSessions(client));
  return Print(arguments.json ? ListJson(client, sessions) : FormatList(sessions));
}

absl::Status ShowStatus(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, OpenSession(arguments));
  return PrintSession(arguments, opened, FormatStatus(opened.session));
}

absl::Status ShowBest(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, OpenSession(arguments));
  RETURN_IF_ERROR(PrintFindings(arguments, opened));
  return CheckNotFailed(opened.session);
}

absl::Status Watch(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, OpenSession(arguments));
  if (!arguments.json) RETURN_IF_ERROR(Print(FormatGenerationHeader(opened.session)));
  v1::Session latest;
  latest.set_state(v1::STATE_RUNNING);
  const auto show = [&](const v1::WatchSessionResponse& news) {
    std::string lines;
    for (const v1::GenerationStats& stats : news.generations()) {
      lines += arguments.json ? GenerationJson(stats) + "\n" : FormatGeneration(stats);
    }
    RETURN_IF_ERROR(Print(lines));
    if (news.session().state() != latest.state() && !HasEnded(news.session().state())) {
      Note("The session is " + DescribeState(news.session()) + ".");
    }
    latest = news.session();
    return absl::OkStatus();
  };
  auto request = RequestFor<v1::WatchSessionRequest>(opened.session);
  request.set_include_partial(true);
  RETURN_IF_ERROR(
      opened.client.WatchSession(request, show, {.patience = absl::InfiniteDuration()}));
  RETURN_IF_ERROR(CheckNotFailed(latest));
  Note("The session is " + DescribeState(latest) + ".");
  return absl::OkStatus();
}

}  // namespace genepool::cli
