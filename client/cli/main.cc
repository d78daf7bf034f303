#include <fcntl.h>
#include <unistd.h>

#include <cstdlib>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "base/status_macros.h"
#include "client/cli/command_line.h"
#include "client/cli/program/init_process.h"
#include "client/cli/session_names.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/signals.h"
#include "client/cli/usage/completion.h"
#include "client/cli/usage/manual.h"
#include "grpc/support/log.h"

namespace genepool::cli {
namespace {

// Output to a closed standard stream must fail, and not reach the next file that is opened.
void ReserveStandardDescriptors() {
  int descriptor = 0;
  while ((descriptor = open("/dev/null", O_RDONLY)) >= 0 && descriptor <= STDERR_FILENO) {
  }
  close(descriptor);
}

absl::Status Execute(std::vector<std::string> words) {
  // The shells' scripts and the build make these two calls, which the help leaves out.
  if (!words.empty() && words[0] == "__complete") {
    return Print(Complete(DescribeCommandLine(), std::span(words).subspan(1), SessionNamesOrExit));
  }
  if (!words.empty() && words[0] == "__manual") return Print(ManualPage(DescribeCommandLine()));
  ASSIGN_OR_RETURN(const auto parsed, ParseCommandLine(std::move(words)));
  if (const auto* arguments = std::get_if<Arguments>(&parsed)) {
    return arguments->command(*arguments);
  }
  return Print(std::get_if<Help>(&parsed)->text);
}

int Conclude(const absl::Status& status) {
  if (CaughtSignal() != 0) return ExitCodeOfSignal(CaughtSignal());
  // Without a signal, only a reader that has seen enough cancels a command.
  if (status.ok() || absl::IsCancelled(status)) return 0;
  Note(absl::StrCat("genepool: ", status.message()));
  return absl::IsInvalidArgument(status) || absl::IsAlreadyExists(status) ? 2 : 1;
}

}  // namespace
}  // namespace genepool::cli

int main(int argc, char** argv) {
  genepool::LeaveOrphansToInitProcess();
  // Debian's Abseil tracks the order of all of gRPC's locks, at a cost to every call.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  // gRPC logs each failed handshake, which the command explains itself.
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
  genepool::cli::ReserveStandardDescriptors();
  genepool::cli::InstallSignalHandlers();
  return genepool::cli::Conclude(genepool::cli::Execute({argv + 1, argv + argc}));
}
