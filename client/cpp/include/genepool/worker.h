#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <stop_token>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "genepool/client.h"
#include "genepool/cutoffs.h"

namespace genepool {

// Which of a worker's jobs is calling.
struct JobContext {
  // From 0 to `WorkerOptions::jobs` - 1. Calls with one index never overlap.
  int index = 0;
  // Requested when the worker is ending. A long evaluation should then return CANCELLED.
  std::stop_token stop;
};

// Measures one candidate; the result's id is filled in, and its duration unless it has one. A
// candidate that cannot be measured is a result with `failure`, as is an exception. An error status
// fails no candidate: it ends the worker.
using Evaluator =
    std::function<absl::StatusOr<v1::Result>(const v1::Candidate&, const JobContext&)>;

struct WorkerOptions {
  // How many candidates are evaluated at once, each on its own thread.
  int jobs = 1;
  // How soon the candidates of a dead worker go out again. A live one renews its leases.
  absl::Duration lease = absl::Seconds(15);
  // How long to wait for a server that has gone away.
  absl::Duration patience = absl::InfiniteDuration();
  // A stop request ends the work with CANCELLED.
  std::stop_token stop;
  // Called once at most, with what to do if batches are too small for the workers.
  std::function<void(const std::string&)> advise;
  // Kept with each result, such as a host's name: up to 128 bytes of UTF-8.
  std::string name;
  // Called on a job's thread, maybe on several at once, with results that the server now has.
  std::function<void(std::span<const int64_t> ids)> on_told;
};

// Evaluates candidates until the session is finished or failed. However it ends, it tells the
// results that it has and releases the other candidates.
absl::Status Work(const Client& client, const v1::Session& session, const Evaluator& evaluate,
                  const WorkerOptions& options = {});

}  // namespace genepool
