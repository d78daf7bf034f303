#pragma once

#include <optional>
#include <vector>

#include "core/rules/draft.h"

namespace genepool {

// The points that the rules allow, and the ways to get one. What it does depends on the spec and on
// the given generator alone. It is for one thread at a time.
class Region {
 public:
  // Both must outlive it.
  Region(const Space& space, const Rules& rules) : ruled_(space, rules) {}

  const RuledGenes& ruled() const { return ruled_; }

  // If no allowed point can be found, the rules that are in the way. The other methods need one.
  std::vector<int> RulesInTheWay() const;

  // A uniform draw, on each variable's own scale.
  void Draw(Random& random, Row genes) const;
  // A quick one, between two allowed points. Where the region has a hollow, it may be in that.
  void DrawRoughly(Random& random, Row genes) const;
  // Moves `genes` to an allowed point nearby, unless they are one. Returns whether they changed.
  bool Admit(Random& random, Row genes) const;
  // The same with little effort. Returns whether they are allowed then.
  bool TryAdmit(Random& random, Row genes) const;
  // Makes the part of `values` that rules depend on allowed, and equal to `given` wherever that has
  // no NaN. The gaps stay near what `values` has, unless `fresh`. Returns a rule that stays broken,
  // if it finds no way. If it finds one with `fresh`, it does without.
  std::optional<int> Complete(ConstRow given, bool fresh, Row values) const;

 private:
  // Allowed points, spread evenly, as Draft::Save gives them.
  struct Pool {
    Matrix points;
    bool roomy = false;  // Whether plain draws are allowed often enough.
  };

  const Pool& pool() const;
  Pool FindPoints(int wanted, std::vector<int>& broken) const;
  int Moves() const { return 40 + 20 * ruled_.size(); }
  int WalkSteps() const;

  RuledGenes ruled_;
  mutable std::optional<Pool> pool_;
};

}  // namespace genepool
