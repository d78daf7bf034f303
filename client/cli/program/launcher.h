#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/cli/program/child.h"
#include "client/cli/program/input_files.h"
#include "client/cli/program/program.h"
#include "client/cli/program/result_files.h"
#include "client/cli/program/scratch_folder.h"
#include "client/cli/program/template.h"

namespace genepool {

// A started program. The child comes last, so that it ends before its folder goes.
struct ProgramInstance {
  std::vector<std::string> command;
  std::vector<ResultFile> result_files;  // Of the present candidate.
  ScratchFolder folder;
  std::unique_ptr<Child> child;
};

// Starts the user's command for a candidate: its folder, files and arguments.
class Launcher {
 public:
  static absl::StatusOr<Launcher> Load(const ProgramOptions& options);

  const std::string& fingerprint() const { return fingerprint_; }
  absl::Status Bind(const v1::Spec& spec);
  std::string WarningOfUnused(const v1::Spec& spec) const;
  std::vector<Filling> Fillings(const v1::Candidate& candidate) const;

  // What goes to the program's standard input.
  absl::StatusOr<std::string> Input(const v1::Candidate& candidate,
                                    absl::string_view params_json) const;

  absl::StatusOr<std::unique_ptr<ProgramInstance>> Launch(const v1::Candidate& candidate) const;
  // Makes the folder of a running program ready for another candidate.
  absl::Status Refill(const v1::Candidate& candidate, ProgramInstance& instance) const;

  // For a failure's message: names an argument that is a file which the fresh folder lacks.
  std::string MissingFileHint(const ProgramInstance& instance) const;

 private:
  absl::Status LoadArguments(const ProgramOptions& options);
  absl::Status LoadResultFiles(const ProgramOptions& options);

  std::filesystem::path cwd_;
  bool isolated_ = false;
  InputFiles files_;
  // Relative to the fresh folder if the program is itself a template.
  std::filesystem::path executable_;
  std::string program_name_;
  std::vector<Template> arguments_;
  std::optional<Template> input_;
  std::vector<Template> result_names_;
  std::vector<std::string> files_left_behind_;
  std::string fingerprint_;
};

}  // namespace genepool
