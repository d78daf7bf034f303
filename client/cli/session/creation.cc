#include "client/cli/session/creation.h"

#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status_macros.h"
#include "client/cli/session/user_file.h"
#include "client/cli/sheet/start_points.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/text.h"
#include "format/utf8.h"

namespace genepool::cli {
namespace {

// Before anything is created, so that a misspelt placeholder leaves nothing behind.
absl::Status BindToSpec(const Client& client, v1::CreateSessionRequest request, Program& program) {
  request.set_validate_only(true);
  ASSIGN_OR_RETURN(const v1::Session checked, client.CreateSession(std::move(request)));
  return program.Bind(checked.spec());
}

void NoteStart(const sheet::StartPoints& start) {
  std::string text =
      absl::StrCat("Read ", Counted(std::ssize(start.points), "start point"), " from ",
                   start.source, ", ", start.with_results, " with results");
  if (start.failed > 0) absl::StrAppend(&text, "; left out ", Counted(start.failed, "failed row"));
  if (start.stopped > 0)
    absl::StrAppend(&text, "; left out ", Counted(start.stopped, "stopped row"));
  Note(text + ".");
  if (start.absent.empty()) return;
  Note(absl::StrCat("Warning: it has no column for ", absl::StrJoin(start.absent, ", "),
                    ". What is missing is drawn at random."));
}

absl::Status WithAdvice(const absl::Status& status) {
  if (!absl::IsAlreadyExists(status)) return status;
  return absl::AlreadyExistsError(absl::StrCat(
      status.message(), "\nUse --fresh to start over (the old session is kept), or --name NAME."));
}

void NoteCreation(const v1::Session& session) {
  if (!session.predecessor().empty()) {
    Note(absl::StrCat("The old session is kept as ", session.predecessor(), "."));
  }
  Note(absl::StrCat("Created session ", session.name(), ": ", session.algorithm(), ", seed ",
                    session.seed(), "."));
}

}  // namespace

// The server reads the spec, without which the sheet's columns mean nothing.
absl::Status AddStartFile(const Client& client, const std::string& path,
                          v1::CreateSessionRequest& request) {
  request.set_validate_only(true);
  ASSIGN_OR_RETURN(const v1::Session checked, client.CreateSession(request));
  ASSIGN_OR_RETURN(const sheet::Sheet file, ReadSheetFile(path, checked.spec()));
  ASSIGN_OR_RETURN(const sheet::StartPoints start, sheet::ReadStartPoints(file));
  *request.mutable_start() = {start.points.begin(), start.points.end()};
  RETURN_IF_ERROR(start.Locate(client.CreateSession(request).status()));
  request.set_validate_only(false);
  NoteStart(start);
  return absl::OkStatus();
}

absl::StatusOr<v1::CreateSessionRequest> CreationRequest(const Arguments& arguments) {
  v1::CreateSessionRequest request;
  ASSIGN_OR_RETURN(*request.mutable_text()->mutable_content(), ReadSpecFile(arguments.spec_file));
  request.mutable_text()->set_source(ValidUtf8(arguments.spec_file));
  request.set_name(arguments.name);
  if (arguments.seed) request.set_seed(*arguments.seed);
  if (arguments.parallelism > 0) request.set_parallelism(arguments.parallelism);
  request.set_fresh(arguments.fresh);
  request.set_request_id(NewRequestId());
  return request;
}

absl::StatusOr<OpenedSession> CreateOrFindSession(const Arguments& arguments, Program* program) {
  ASSIGN_OR_RETURN(v1::CreateSessionRequest request, CreationRequest(arguments));
  ASSIGN_OR_RETURN(Client client, Connect(arguments));
  if (!arguments.sheet_file.empty()) {
    RETURN_IF_ERROR(AddStartFile(client, arguments.sheet_file, request));
  }
  if (program != nullptr) {
    request.set_evaluator_hash(program->Fingerprint());
    RETURN_IF_ERROR(BindToSpec(client, request, *program));
  }
  absl::StatusOr<v1::Session> session = client.CreateSession(request);
  RETURN_IF_ERROR(WithAdvice(session.status()));
  const bool created = session->create_request_id() == request.request_id();
  if (created) NoteCreation(*session);
  return OpenedSession{std::move(client), *std::move(session), created};
}

}  // namespace genepool::cli
