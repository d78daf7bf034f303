#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/time/time.h"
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
  // Gives each candidate a fresh folder, as `templates` and `copies` do.
  bool isolate = false;
  // Keeps the program up, to answer one line with one line.
  bool persistent = false;
  // The limit on one try.
  absl::Duration timeout = absl::InfiniteDuration();
  // Further tries before a candidate counts as failed.
  int retries = 0;
  // Where the folders of the last few failures are kept; made when first needed. It should be the
  // session's own. If empty, none are kept.
  std::string failures_folder;
};

// The user's program, which evaluates candidates. docs/evaluated-program.md is its contract.
class Program {
 public:
  // Finds the program and reads the templates. It needs no spec, so that bad usage is reported
  // before a session is made. Every error is INVALID_ARGUMENT.
  static absl::StatusOr<std::unique_ptr<Program>> Load(ProgramOptions options);

  // Ends the persistent children. No call of Evaluate may be under way.
  virtual ~Program() = default;

  // A short hash of the command and the templates' contents.
  virtual std::string Fingerprint() const = 0;

  // Checks the placeholders against a resolved spec (else INVALID_ARGUMENT) and learns the names
  // that the program must answer with. Call it once, before Evaluate.
  virtual absl::Status Bind(const v1::Spec& spec) = 0;

  // Runs the program and waits for its answer; call it from as many threads as there are jobs.
  // `params_json` is the candidate's parameters as one JSON object, without a line end.
  //
  // The result has the candidate's id, and values, a failure message in valid UTF-8, or only a
  // curve if the program missed a cutoff. An error says nothing about the candidate, whose lease
  // should be released: CANCELLED after Interrupt, FAILED_PRECONDITION if the program could not be
  // started.
  virtual absl::StatusOr<v1::Result> Evaluate(const v1::Candidate& candidate,
                                              absl::string_view params_json) = 0;

  // Makes every present and later Evaluate end its children and return CANCELLED. It does not
  // wait, and is safe from any thread and from a signal handler.
  virtual void Interrupt() = 0;
};

}  // namespace genepool
