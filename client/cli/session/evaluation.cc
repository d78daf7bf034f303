#include "client/cli/session/evaluation.h"

#include <atomic>
#include <memory>
#include <mutex>
#include <stop_token>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/session/folder_keeping.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/progress.h"
#include "client/cli/terminal/signals.h"
#include "format/json.h"
#include "genepool/worker.h"

namespace genepool::cli {
namespace {

// A warning is given once for the command, which may work on many sessions.
void WarnOnceOfDoubt(const Trial& trial) {
  static std::once_flag once;
  if (trial.doubt.empty()) return;
  std::call_once(once, [&] {
    Note(absl::StrCat("Warning: candidate ", trial.result.id(), ": ", trial.doubt));
  });
}

}  // namespace

absl::Status EvaluateUntilEnd(const Arguments& arguments, const OpenedSession& opened) {
  const GracefulStop interruption;
  ASSIGN_OR_RETURN(const std::unique_ptr<Program> program, Program::Load(arguments.program));
  RETURN_IF_ERROR(program->Bind(opened.session.spec()));
  if (const std::string unused = program->WarningOfUnused(); !unused.empty()) {
    static std::once_flag once;
    std::call_once(once, [&] { Note("Warning: " + unused); });
  }
  if (arguments.program.persistent && opened.session.spec().has_early_stopping()) {
    static std::once_flag once;
    std::call_once(once,
                   [] { Note("Warning: with --persistent no evaluation is stopped early."); });
  }
  Progress progress(opened.client, opened.session);
  FolderKeeping folders(arguments, opened);
  std::atomic<bool> kept_failure = false;
  const auto evaluate = [&](const v1::Candidate& candidate,
                            const JobContext& job) -> absl::StatusOr<v1::Result> {
    const std::stop_callback interrupt(job.stop, [&] { program->Interrupt(); });
    std::string kept;
    const auto keep = [&](const Trial& trial, ScratchFolder& folder, bool in_use) {
      kept = folders.Keep(trial, folder, in_use);
    };
    ASSIGN_OR_RETURN(
        Trial trial,
        program->Evaluate(candidate, ParamsJson(candidate.params(), opened.session.spec()), keep));
    WarnOnceOfDoubt(trial);
    if (trial.result.has_failure()) {
      progress.ReportFailure(trial.result, kept);
      if (!kept.empty() && arguments.keep != KeepRule::kAll) kept_failure = true;
    }
    return std::move(trial.result);
  };
  const auto advise = [](const std::string& advice) {
    static std::once_flag once;
    std::call_once(once, [&] { Note(advice); });
  };
  RETURN_IF_ERROR(
      genepool::Work(opened.client, opened.session, evaluate,
                     {.jobs = arguments.jobs,
                      .stop = interruption.token(),
                      .advise = advise,
                      .name = arguments.worker,
                      .on_told = [&](std::span<const int64_t> ids) { folders.NoteTold(ids); }}));
  folders.Finish();
  if (kept_failure) {
    Note("The folders of the last failures, with the program's output: " +
         FailuresFolder(arguments, opened.session).native());
  }
  return absl::OkStatus();
}

}  // namespace genepool::cli
