#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/time/time.h"
#include "client/cli/program/reading.h"
#include "client/cli/program/scratch_folder.h"
#include "client/cli/program/template.h"
#include "client/cli/program/transcript.h"
#include "genepool/v1/session.pb.h"
#include "genepool/v1/spec.pb.h"

namespace genepool {

struct ProgramOptions {
  // The program and its arguments.
  std::vector<std::string> command;
  // Files whose placeholders are filled in for each candidate.
  std::vector<std::string> templates;
  // Files and folders that each candidate gets a copy of.
  std::vector<std::string> copies;
  // A template for standard input, in place of the JSON.
  std::string input;
  // What the program writes in its folder, to be read after its standard output.
  std::vector<std::string> result_files;
  // NAME=PATTERN each.
  std::vector<std::string> matches;
  // Gives each candidate a fresh folder, as `templates`, `copies` and `result_files` do.
  bool isolate = false;
  // Keeps the program up, to answer one line with one line.
  bool persistent = false;
  // The limit on one try.
  absl::Duration timeout = absl::InfiniteDuration();
  // Further tries before a candidate counts as failed.
  int retries = 0;
  // The data folder, which no copy takes along.
  std::string data;
};

// A program's last try at a candidate.
struct Trial {
  // It has the candidate's id, and values, a failure message in valid UTF-8, or only a curve if the
  // program missed a cutoff.
  v1::Result result;
  std::vector<std::string> command;
  Readings readings;  // Of the objectives, constraints and metrics.
  std::string doubt;  // Why one of them may not be what was meant.
  Transcript transcript;
};

// Gets a try that has a fresh folder, before that is removed or, if `in_use`, serves again.
using FolderKeeper = std::function<void(const Trial&, ScratchFolder&, bool in_use)>;

// The user's program, which evaluates candidates. docs/reference/evaluated-program.md is its
// contract.
class Program {
 public:
  // Finds the program and reads the templates. It needs no spec, so that bad usage is reported
  // before a session is made. Every error is INVALID_ARGUMENT.
  static absl::StatusOr<std::unique_ptr<Program>> Load(ProgramOptions options);

  // Ends the persistent children. No call of Evaluate may be under way.
  virtual ~Program() = default;

  // A short hash of the command, the templates' contents and what says where the answer is.
  virtual std::string Fingerprint() const = 0;

  // Checks placeholders and patterns against a resolved spec (else INVALID_ARGUMENT) and learns the
  // names that the program must answer with. Call it once, before Evaluate.
  virtual absl::Status Bind(const v1::Spec& spec) = 0;

  // Runs the program and waits for its answer; call it from as many threads as there are jobs.
  // `params_json` is the candidate's parameters as one JSON object, without a line end.
  //
  // An error says nothing about the candidate, whose lease should be released: CANCELLED after
  // Interrupt, FAILED_PRECONDITION if the program could not be started.
  virtual absl::StatusOr<Trial> Evaluate(const v1::Candidate& candidate,
                                         absl::string_view params_json,
                                         const FolderKeeper& keep = nullptr) = 0;

  // After Bind: why the program may not get every variable; empty if it does.
  virtual std::string WarningOfUnused() const = 0;
  // What the placeholders become for that candidate.
  virtual std::vector<Filling> Fillings(const v1::Candidate& candidate) const = 0;

  // Makes every present and later Evaluate end its children and return CANCELLED. It does not
  // wait, and is safe from any thread and from a signal handler.
  virtual void Interrupt() = 0;
};

}  // namespace genepool
