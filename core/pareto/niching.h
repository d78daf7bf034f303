#pragma once

#include <span>
#include <vector>

#include "core/pareto/direction_tree.h"
#include "core/pareto/normalizer.h"
#include "core/random.h"

namespace genepool {

// NSGA-III's choice within the front that does not fit (Deb and Jain, 2014, algorithms 3 and 4).
class Niching {
 public:
  // `directions` has rows of length 1.
  explicit Niching(Matrix directions);

  // `rows` is whole fronts in order: the first has `leading` rows, and the last starts at
  // `settled`. Reorders the last one so that those to keep come first.
  void Order(const Matrix& costs, int leading, int settled, Random& random, std::span<int> rows);

  void Persist(Checkpoint& checkpoint) { normalizer_.Persist(checkpoint); }

 private:
  struct Entrant {
    int row = 0;
    int niche = 0;
    double distance = 0;  // Squared, from its direction.
    int turn = 0;         // How many of its niche are taken before it.
    uint64_t lot = 0;
  };

  Entrant Associate(const Matrix& costs, int row);
  void AssignTurns(Random& random);

  Normalizer normalizer_;
  std::vector<double> point_;
  DirectionTree directions_;
  std::vector<int> counts_;
  std::vector<Entrant*> nearest_;
  std::vector<Entrant> entrants_;
};

}  // namespace genepool
