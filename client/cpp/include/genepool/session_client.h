#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "genepool/client.h"
#include "genepool/cutoffs.h"

namespace genepool {

struct AskOptions {
  // The most candidates to take. 0: all that are ready, or asynchronously a generation's worth.
  int count = 0;
  // How long to wait for candidates. Default: until there are some or the session ends.
  std::optional<absl::Duration> wait;
  // How long they are the caller's. Default: the spec's `workers.lease`.
  std::optional<absl::Duration> lease;
  // A stop request ends the call with CANCELLED and releases what it may have been given.
  std::stop_token stop;
  // How many of them the caller evaluates at once. It counts as that many workers in `v1::Fleet`.
  int jobs = 1;
  // In place of `count`: exactly this many, where the budget and the algorithm allow.
  int round = 0;
};

// Candidates by name. Without a `wait`, there are none only when the session has ended.
struct NamedBatch {
  std::vector<v1::Candidate> candidates;
  std::string lease_id;
  v1::State state = v1::STATE_UNSPECIFIED;
  std::string advice;  // Why there are fewer than `round` or `jobs`, and what to do.

  bool empty() const { return candidates.empty(); }
};

// Candidates as a row-major matrix, with the columns of `v1::PackedCandidates`.
struct PackedBatch {
  std::vector<int64_t> ids;
  std::vector<double> values;
  size_t width = 0;
  std::string lease_id;
  v1::State state = v1::STATE_UNSPECIFIED;
  std::string advice;  // As in NamedBatch.
  // As in `v1::PackedCandidates`, so empty without `when` and `early_stopping`.
  std::vector<uint8_t> inactive;
  std::vector<double> cutoffs;

  bool empty() const { return ids.empty(); }
  std::span<const double> row(size_t index) const {
    return std::span(values).subspan(index * width, width);
  }
};

// Asks and tells in one session. Thread-safe.
class SessionClient {
 public:
  // `worker` is kept with each result that it tells.
  SessionClient(Client client, v1::Session session, std::string worker = "");

  absl::StatusOr<NamedBatch> Ask(const AskOptions& options = {}) const;
  absl::StatusOr<v1::TellResponse> Tell(std::span<const v1::Result> results) const;
  // Both in one round trip.
  absl::StatusOr<NamedBatch> TellAndAsk(std::span<const v1::Result> results,
                                        const AskOptions& options = {}) const;

  // `results` has a row for each id: the objectives, then the constraints. NaN marks a failure.
  // `metrics` is empty, or has a row for each id too, with NaN for those that are left out.
  absl::StatusOr<PackedBatch> AskPacked(const AskOptions& options = {}) const;
  absl::StatusOr<v1::TellResponse> TellPacked(std::span<const int64_t> ids,
                                              std::span<const double> results,
                                              std::span<const double> metrics = {}) const;
  absl::StatusOr<PackedBatch> TellAndAskPacked(std::span<const int64_t> ids,
                                               std::span<const double> results,
                                               const AskOptions& options = {},
                                               std::span<const double> metrics = {}) const;

  // The session as it is now, with its best.
  absl::StatusOr<v1::Session> Get() const;

 private:
  absl::StatusOr<v1::AskResponse> Exchange(std::optional<v1::TellRequest> tell,
                                           const AskOptions& options, bool packed) const;

  Client client_;
  v1::Session session_;
  std::string worker_;
};

}  // namespace genepool
