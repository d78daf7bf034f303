#pragma once

#include <cstdint>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/numeric/int128.h"
#include "core/grid.h"
#include "core/population.h"
#include "core/random.h"
#include "core/space/space.h"

namespace genepool {

// The candidates of a discrete space so far, so that none is evaluated twice. It keeps a 128-bit
// hash of each point, whatever the point's width.
class Visited {
 public:
  explicit Visited(const Space& space) : space_(space), original_(space.genes()) {}

  bool exhausted() const { return static_cast<double>(ids_.size()) >= space_.points(); }

  // Gives the point this id unless it has one, and returns the id that it has then.
  int64_t Claim(ConstRow values, int64_t id) {
    return ids_.try_emplace(Hash(values), id).first->second;
  }
  void Forget(ConstRow values) { ids_.erase(Hash(values)); }

  // Moves a known point to a new one. The space must not be exhausted.
  void MoveToNew(Repeats how, Random& random, Row genes, Row values);

 private:
  static absl::uint128 Hash(ConstRow values);

  const Space& space_;
  absl::flat_hash_map<absl::uint128, int64_t> ids_;
  std::vector<double> original_;
};

}  // namespace genepool
