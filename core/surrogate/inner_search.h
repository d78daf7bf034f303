#pragma once

#include <cstdint>

#include "absl/container/flat_hash_set.h"
#include "core/surrogate/landscape.h"

namespace genepool {

// Points that are not to be proposed again.
class PointSet {
 public:
  void Add(ConstRow point) { hashes_.insert(Hash(point)); }
  bool Has(ConstRow point) const { return hashes_.contains(Hash(point)); }

 private:
  static uint64_t Hash(ConstRow point);

  absl::flat_hash_set<uint64_t> hashes_;
};

struct InnerOptions {
  const PointSet& taken;
  // If it is not empty, its surroundings count as taken too.
  ConstRow avoided;
  bool quick = false;  // Leaves it at a few samples.
};

// Finds the point that is worth most: samples, differential evolution among the best of them, and
// a polish. False if it finds none that is not taken.
bool SearchLandscape(const Landscape& landscape, const InnerOptions& options, Random& random,
                     Row point);

}  // namespace genepool
