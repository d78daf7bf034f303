#pragma once

#include <limits>

namespace genepool {

// A result's place in the one ordering: the feasible by cost, then the infeasible by violation,
// then the failed. Less is better. A default Score is a failure.
struct Score {
  static constexpr double kWorst = std::numeric_limits<double>::infinity();

  double violation = kWorst;  // 0 if feasible; infinite for a failure alone.
  double cost = kWorst;       // The first objective, negated if it is maximized.

  // The violation of an evaluation that was stopped early, for each step that it lacks.
  static constexpr double kStepLacking = 1e-300;

  bool feasible() const { return violation == 0; }
  bool stopped() const { return violation >= kStepLacking && violation < 1e5 * kStepLacking; }
  bool failed() const { return violation == kWorst; }

  friend bool operator<(const Score& a, const Score& b) {
    return a.violation != b.violation ? a.violation < b.violation : a.cost < b.cost;
  }
  friend bool operator==(const Score&, const Score&) = default;
};

}  // namespace genepool
