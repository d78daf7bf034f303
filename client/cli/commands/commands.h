#pragma once

#include "absl/status/status.h"
#include "client/cli/session/arguments.h"

namespace genepool::cli {

// work_commands.cc
absl::Status Run(const Arguments& arguments);
absl::Status Create(const Arguments& arguments);
absl::Status Work(const Arguments& arguments);

// try_command.cc, check_command.cc
absl::Status Try(const Arguments& arguments);
absl::Status Check(const Arguments& arguments);

// read_commands.cc
absl::Status List(const Arguments& arguments);
absl::Status ShowStatus(const Arguments& arguments);
absl::Status ShowBest(const Arguments& arguments);
absl::Status Watch(const Arguments& arguments);

// explain_command.cc
absl::Status ShowExplanation(const Arguments& arguments);

// export_command.cc
absl::Status Export(const Arguments& arguments);

// dashboard_commands.cc
absl::Status ServeDashboard(const Arguments& arguments);
absl::Status WriteReport(const Arguments& arguments);

// ask_command.cc, tell_command.cc
absl::Status AskForSheet(const Arguments& arguments);
absl::Status Release(const Arguments& arguments);
absl::Status TellSheet(const Arguments& arguments);

// change_commands.cc
absl::Status AddRows(const Arguments& arguments);
absl::Status Withdraw(const Arguments& arguments);
absl::Status Retry(const Arguments& arguments);

// health_command.cc
absl::Status CheckHealth(const Arguments& arguments);

// control_commands.cc
absl::Status Pause(const Arguments& arguments);
absl::Status Resume(const Arguments& arguments);
absl::Status Stop(const Arguments& arguments);
absl::Status Delete(const Arguments& arguments);

}  // namespace genepool::cli
