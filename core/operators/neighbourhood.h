#pragma once

#include <array>
#include <vector>

#include "core/checkpoint.h"
#include "core/random.h"
#include "core/space/space.h"

namespace genepool {

// Small moves from a point. It learns which kinds of move pay, and which neighbours and places the
// elements of a permutation have in the points that a search goes through.
class Neighbourhood {
 public:
  enum Move : uint8_t {
    kInvert,
    kShift,
    kSwap,
    kJoinByInvert,
    kJoinByShift,
    kSwapHome,
    kStep,
    kMoves
  };

  explicit Neighbourhood(const Space& space);

  // Changes `genes`, and says how.
  Move Apply(Random& random, Row genes) const;
  // `gain` is how far the move is expected to carry the search, in any constant unit.
  void Credit(Move move, double gain);
  void NoteVisit(ConstRow genes);

  void Persist(Checkpoint& checkpoint);

 private:
  Move ChooseMove(Random& random) const;
  void Step(Random& random, Row genes) const;
  // Another place in `order` than `from`, as likely as it has been good for that move.
  int ChooseTarget(Move move, int first_row, ConstRow order, int from, Random& random) const;

  const Space& space_;
  int first_order_gene_;  // Permutations come last.
  std::array<double, kMoves> gains_{};
  std::array<double, kMoves> uses_{};
  // A row for each element: how often it has lately stood beside each other, and in each place.
  // Empty where that would take too much memory.
  Grid<float> neighbours_;
  Grid<float> places_;
  int64_t visits_ = 0;
};

}  // namespace genepool
