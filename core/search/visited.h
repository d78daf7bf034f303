#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/numeric/int128.h"
#include "core/grid.h"
#include "core/population.h"
#include "core/problem.h"
#include "core/random.h"
#include "core/rules/scan.h"

namespace genepool {

// The candidates so far, so that none is evaluated twice. It keeps a 128-bit hash of each point,
// whatever the point's width.
class Visited {
 public:
  // `problem` must outlive it.
  explicit Visited(const Problem& problem);

  static absl::uint128 Hash(ConstRow values);

  bool exhausted() const {
    return scan_ ? scan_->state() == Scan::State::kComplete
                 : static_cast<double>(std::ssize(ids_) - between_) >= problem_.space.points();
  }

  // Gives the point this id unless it has one, and returns the id that it has then.
  int64_t Claim(ConstRow values, int64_t id);
  // The same for a point that a user may have given.
  int64_t ClaimGiven(ConstRow values, int64_t id);
  void Forget(ConstRow values);

  // Moves a known point to a new one. The space must not be exhausted. Under rules or conditions it
  // may find none; it then returns false, and leaves the point as it was.
  bool MoveToNew(Repeats how, Random& random, Row genes, Row values);

 private:
  absl::uint128 KeyOf(ConstRow values) const;
  void SkipClaimed();

  const Problem& problem_;
  // Under rules or conditions the points cannot be counted, so it waits at the first new one.
  std::optional<Scan> scan_;
  bool rescan_ = false;
  std::vector<int> rounded_columns_;  // Of the reals in equalities.
  absl::flat_hash_map<absl::uint128, int64_t> ids_;
  int64_t between_ = 0;  // Given points that are between the steps of a variable.
  std::vector<double> original_;
};

}  // namespace genepool
