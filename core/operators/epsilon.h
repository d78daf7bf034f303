#pragma once

#include <span>
#include <vector>

#include "core/checkpoint.h"
#include "core/checks.h"
#include "core/criteria.h"
#include "core/score.h"
#include "genepool/v1/algorithms.pb.h"

// The epsilon constrained method (Takahama and Sakai, 2006).
namespace genepool {

// Fills in the defaults of `options` for a search of `horizon` evaluations, and validates it.
void ResolveEpsilon(const Criteria& criteria, int64_t horizon, const Checks& checks,
                    v1::Epsilon& options);

// The violation that counts as none. With options that are empty it is always 0.
class EpsilonLevel {
 public:
  explicit EpsilonLevel(const v1::Epsilon& options) : options_(options) {}

  // Starts from a first population, and reaches 0 after `stretch` times the options' evaluations.
  void Start(std::span<const Score> members, double stretch = 1);
  // Raises the level as far as it may go, for members that start close to the constraints.
  void Widen(std::span<const Score> members);
  // Lowers the level after a batch of `trials`.
  void Advance(int trials);
  // Lowers it further if nearly all `members` are within it: a population that feels no pressure
  // converges where it will not be allowed to stay.
  void Tighten(std::span<const Score> members);

  double level() const { return level_; }

  // Relaxed scores compare by cost where both violations are within the level.
  Score Relax(const Score& score) const {
    return score.violation <= level_ && !score.stopped() ? Score{0, score.cost} : score;
  }
  void Relax(std::span<const Score> scores, std::vector<Score>& relaxed) const;

  void Persist(Checkpoint& checkpoint);

 private:
  double Quantile(std::span<const Score> members, double share);

  v1::Epsilon options_;
  double level_ = 0;
  int64_t left_ = 0;  // Evaluations until the level is 0.
  std::vector<double> violations_;
};

}  // namespace genepool
