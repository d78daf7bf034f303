#pragma once

#include <optional>

#include "server/session/pacing.h"

namespace genepool {

// What a noisy session believes best, with every result so far. It is worked out when it is read.
class NoisyAnswer {
 public:
  NoisyAnswer(const SessionData& data, const Ledger& ledger, const Pacing& pacing)
      : data_(data), ledger_(ledger), pacing_(pacing) {}

  // With one objective: a measurement of that point.
  const std::optional<storage::Evaluation>& best();
  // Null with one objective.
  const Archive* front();
  // Null unless evaluation `id` is part of the answer.
  const Estimate* EstimateOf(int64_t id);

 private:
  void Refresh();

  const SessionData& data_;
  const Ledger& ledger_;
  const Pacing& pacing_;
  std::optional<std::array<int64_t, 5>> version_;
  std::vector<Estimate> estimates_;  // By id.
  std::optional<Archive> front_;
  std::optional<storage::Evaluation> best_;
};

}  // namespace genepool
