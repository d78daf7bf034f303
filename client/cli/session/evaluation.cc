#include "client/cli/session/evaluation.h"

#include <filesystem>
#include <memory>
#include <mutex>
#include <stop_token>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/progress.h"
#include "client/cli/terminal/signals.h"
#include "format/json.h"
#include "genepool/worker.h"

namespace genepool::cli {
namespace {

// Loaded anew, because its folder for failures is named after the session.
absl::StatusOr<std::unique_ptr<Program>> LoadForSession(const Arguments& arguments,
                                                        const v1::Session& session) {
  ProgramOptions options = arguments.program;
  options.failures_folder = std::filesystem::path(arguments.data) / "failures" /
                            absl::StrCat(session.name(), "-", session.uid().substr(0, 8));
  ASSIGN_OR_RETURN(std::unique_ptr<Program> program, Program::Load(std::move(options)));
  RETURN_IF_ERROR(program->Bind(session.spec()));
  return program;
}

}  // namespace

absl::Status EvaluateUntilEnd(const Arguments& arguments, const OpenedSession& opened) {
  const GracefulStop interruption;
  ASSIGN_OR_RETURN(const std::unique_ptr<Program> program,
                   LoadForSession(arguments, opened.session));
  if (arguments.program.persistent && opened.session.spec().has_early_stopping()) {
    static std::once_flag once;
    std::call_once(once,
                   [] { Note("Warning: with --persistent no evaluation is stopped early."); });
  }
  Progress progress(opened.client, opened.session);
  const auto evaluate = [&](const v1::Candidate& candidate, const JobContext& job) {
    const std::stop_callback interrupt(job.stop, [&] { program->Interrupt(); });
    absl::StatusOr<v1::Result> result =
        program->Evaluate(candidate, ParamsJson(candidate.params(), opened.session.spec()));
    if (result.ok() && result->has_failure()) progress.ReportFailure(*result);
    return result;
  };
  // Once for the command, which may work on many sessions.
  const auto advise = [](const std::string& advice) {
    static std::once_flag once;
    std::call_once(once, [&] { Note(advice); });
  };
  return genepool::Work(opened.client, opened.session, evaluate,
                        {.jobs = arguments.jobs,
                         .stop = interruption.token(),
                         .advise = advise,
                         .name = arguments.worker});
}

}  // namespace genepool::cli
