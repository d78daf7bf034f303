#include <memory>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/session/access.h"
#include "client/cli/session/creation.h"
#include "client/cli/session/evaluation.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/signals.h"
#include "client/cli/terminal/summary.h"
#include "client/cli/terminal/text.h"
#include "format/json.h"

namespace genepool::cli {
namespace {

bool EndsWithEmbeddedServer(const Arguments& arguments, const v1::Session& session) {
  return arguments.server.empty() && session.spec().durability() == v1::DURABILITY_MEMORY;
}

// Records the program's fingerprint if the session has none, or if `replace` says so.
absl::Status CompareEvaluator(OpenedSession& opened, const Program& program, bool replace) {
  const std::string known = opened.session.evaluator_hash();
  if (known == program.Fingerprint()) return absl::OkStatus();
  if (!known.empty()) {
    Note(
        "Warning: the command or its templates changed since this session was last run. Earlier "
        "results are kept; genepool run --fresh starts over.\nAn option such as --template or "
        "--match may be missing: each worker needs them all.");
    if (!replace) return absl::OkStatus();
  }
  v1::Session changes;
  changes.set_evaluator_hash(program.Fingerprint());
  const absl::Status recorded = ChangeSession(opened, std::move(changes));
  // A worker's token may not change a session, and the fingerprint only serves the warning.
  return absl::IsPermissionDenied(recorded) ? absl::OkStatus() : recorded;
}

absl::Status ResumeExisting(const Arguments& arguments, OpenedSession& opened) {
  const v1::Session& session = opened.session;
  if (session.state() == v1::STATE_FINISHED) {
    Note(absl::StrCat("Nothing to resume: session ", session.name(), " is already ",
                      DescribeState(session), ".\n",
                      session.stop_reason() == v1::STOP_REASON_STOPPED
                          ? "Reopen it with " + SuggestCommand("resume", session, arguments)
                          : "Go on by changing the spec's stop rules",
                      ", or start over with --fresh."));
    return absl::OkStatus();
  }
  const bool running = session.state() == v1::STATE_RUNNING;
  Note(absl::StrCat("Resuming ", running ? "" : DescribeState(session) + " ", "session ",
                    session.name(), " after ", Counted(session.evaluations(), "evaluation"), "."));
  if (running) return absl::OkStatus();
  v1::Session changes;
  changes.set_state(v1::STATE_RUNNING);
  return ChangeSession(opened, std::move(changes));
}

void NoteInterruption(const Arguments& arguments, const v1::Session& session) {
  if (EndsWithEmbeddedServer(arguments, session)) {
    Note("Interrupted. The session has durability: memory, so it ends with the private server.");
  } else {
    Note(absl::StrCat("Interrupted. To resume, run the same command again",
                      arguments.fresh ? " without --fresh" : "",
                      ".\nThe best so far: ", SuggestCommand("best", session, arguments)));
  }
}

absl::Status PrintHeadline(const Arguments& arguments, const OpenedSession& opened) {
  return PrintSession(arguments, opened, FormatHeadline(opened.session));
}

// The answer stands without the explanation, which an older or a busy server may not give.
absl::Status PrintAnswerAndAdvice(const Arguments& arguments, const OpenedSession& opened) {
  constexpr int kLines = 2;
  RETURN_IF_ERROR(PrintFindings(arguments, opened));
  if (arguments.json || opened.session.state() != v1::STATE_FINISHED) return absl::OkStatus();
  const absl::StatusOr<v1::Explanation> explanation = opened.client.Explain(
      RequestFor<v1::ExplainRequest>(opened.session), {.timeout = absl::Seconds(10)});
  if (!explanation.ok() || explanation->findings().empty()) return absl::OkStatus();
  std::string text = "\n";
  for (int i = 0; i < std::min(kLines, explanation->findings_size()); ++i)
    absl::StrAppend(&text, Printable(explanation->findings(i)), "\n");
  return Print(text);
}

absl::Status WorkAndReport(const Arguments& arguments, OpenedSession& opened,
                           decltype(&PrintFindings) print) {
  absl::Status worked = EvaluateUntilEnd(arguments, opened);
  if (CaughtSignal() != 0) {
    NoteInterruption(arguments, opened.session);
    return absl::CancelledError();
  }
  RETURN_IF_ERROR(worked);
  ASSIGN_OR_RETURN(opened.session,
                   opened.client.GetSession(RequestFor<v1::GetSessionRequest>(opened.session)));
  absl::Status printed = print(arguments, opened);
  RETURN_IF_ERROR(CheckNotFailed(opened.session));
  return printed;
}

}  // namespace

absl::Status Run(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const std::unique_ptr<Program> program, Program::Load(arguments.program));
  ASSIGN_OR_RETURN(OpenedSession opened, CreateOrFindSession(arguments, program.get()));
  if (!opened.created) {
    RETURN_IF_ERROR(ResumeExisting(arguments, opened));
    RETURN_IF_ERROR(
        CompareEvaluator(opened, *program, /*replace=*/!HasEnded(opened.session.state())));
  }
  return WorkAndReport(arguments, opened, PrintAnswerAndAdvice);
}

absl::Status Create(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, CreateOrFindSession(arguments, nullptr));
  const v1::Session& session = opened.session;
  if (!opened.created) {
    Note(
        absl::StrCat("Session ", session.name(), " already exists: ", DescribeState(session), "."));
  }
  if (EndsWithEmbeddedServer(arguments, session)) {
    Note(
        "Warning: with durability: memory the session is lost when the private server exits, "
        "which is now unless another command is using it. Use genepool run, or --server.");
  }
  return PrintSession(arguments, opened, Printable(session.name()) + "\n");
}

absl::Status Work(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const std::unique_ptr<Program> program, Program::Load(arguments.program));
  ASSIGN_OR_RETURN(OpenedSession opened, OpenSession(arguments));
  RETURN_IF_ERROR(program->Bind(opened.session.spec()));
  RETURN_IF_ERROR(CompareEvaluator(opened, *program, /*replace=*/false));
  if (opened.session.state() == v1::STATE_PAUSED) {
    Note("The session is paused. Waiting for " +
         SuggestCommand("resume", opened.session, arguments));
  }
  return WorkAndReport(arguments, opened, PrintHeadline);
}

}  // namespace genepool::cli
