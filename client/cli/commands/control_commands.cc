#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/session/access.h"
#include "client/cli/session/folder_keeping.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/summary.h"
#include "client/cli/terminal/text.h"
#include "format/duration.h"
#include "format/json.h"

namespace genepool::cli {
namespace {

absl::Status SetState(const Arguments& arguments, v1::State state, v1::Session changes = {}) {
  ASSIGN_OR_RETURN(OpenedSession opened, OpenSession(arguments));
  changes.set_state(state);
  RETURN_IF_ERROR(ChangeSession(opened, std::move(changes)));
  return PrintSession(arguments, opened, FormatHeadline(opened.session));
}

}  // namespace

absl::Status Pause(const Arguments& arguments) { return SetState(arguments, v1::STATE_PAUSED); }

absl::Status Stop(const Arguments& arguments) { return SetState(arguments, v1::STATE_FINISHED); }

absl::Status Resume(const Arguments& arguments) {
  v1::Session changes;
  if (arguments.evaluations) changes.mutable_stop()->set_evaluations(*arguments.evaluations);
  if (arguments.generations) changes.mutable_stop()->set_generations(*arguments.generations);
  if (arguments.time) *changes.mutable_stop()->mutable_time() = ToProto(*arguments.time);
  changes.set_parallelism(arguments.parallelism);
  return SetState(arguments, v1::STATE_RUNNING, std::move(changes));
}

absl::Status Delete(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const Client client, ConnectToSessions(arguments));
  v1::GetSessionRequest lookup;
  lookup.set_session(arguments.name);
  lookup.set_view(v1::SESSION_VIEW_BASIC);
  const absl::StatusOr<v1::Session> session = client.GetSession(lookup);
  // One that is damaged, too large or too new for this server cannot be read, but can be deleted.
  const absl::Status& read = session.status();
  if (!absl::IsDataLoss(read) && !absl::IsResourceExhausted(read) &&
      !absl::IsFailedPrecondition(read)) {
    RETURN_IF_ERROR(read);
  }

  v1::DeleteSessionRequest request;
  request.set_session(arguments.name);
  if (session.ok()) request.set_uid(session->uid());
  RETURN_IF_ERROR(client.DeleteSession(request));
  if (session.ok()) {
    for (const std::string& folder : FindSessionFolders(arguments, *session))
      Note(absl::StrCat("The program's files stay in ", folder, "."));
  }
  if (!arguments.json) return Print(absl::StrCat("Deleted ", Printable(arguments.name), "\n"));
  return Print(
      JsonObject().Add("session", JsonString(arguments.name)).Add("deleted", "true").Finish() +
      "\n");
}

}  // namespace genepool::cli
