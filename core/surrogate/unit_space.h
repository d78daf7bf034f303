#pragma once

#include <vector>

#include "core/problem.h"
#include "core/random.h"

namespace genepool {

// A space as the models see it. A point has the reals, then the ordered numbers, each as a share of
// its range; then the booleans as 0 or 1, and the categoricals as the index of their choice. An
// inactive variable is always in the middle of its range, so the models see no difference in it.
class UnitSpace {
 public:
  // `problem` has no permutation, and must outlive it.
  explicit UnitSpace(const Problem& problem);

  const Problem& problem() const { return problem_; }

  int size() const { return static_cast<int>(genes_.size()); }
  // The columns before each of these are reals; have an order; are no categoricals.
  int reals() const { return reals_; }
  int ordered() const { return ordered_; }
  int numbers() const { return numbers_; }
  int gene(int column) const { return genes_[column]; }
  int64_t levels(int column) const { return axis(column).levels(); }

  void FromGenes(ConstRow genes, Row point) const;
  void ToGenes(ConstRow point, Row genes) const;

  // Brings a point within the rules, if that takes little effort. False if it is still outside.
  bool TryAdmit(Random& random, Row point) const;
  // As Problem::Decode, but an ordered column may be between its levels, or beyond its range.
  void ToRelaxedValues(ConstRow point, Row values) const;

  // The allowed value that a share of the column's range, from 0 to 1, falls on.
  double AtShare(int column, double share) const;
  // Of a discrete column.
  double Neighbour(int column, double value, Random& random) const;
  // The distance to the furthest neighbour, in an ordered column.
  double LevelWidth(int column, double value) const;

  // Whether the points have the same choices, and no number further apart than `distance`.
  bool Within(ConstRow a, ConstRow b, double distance) const;

 private:
  const Axis& axis(int column) const { return space_.axis(genes_[column]); }
  double FromGene(int column, double gene) const;
  double ToGene(int column, double value) const;

  const Problem& problem_;
  const Space& space_;
  std::vector<int> genes_;
  int reals_;
  int ordered_;
  int numbers_;
};

}  // namespace genepool
