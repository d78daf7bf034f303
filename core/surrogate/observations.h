#pragma once

#include <cmath>
#include <vector>

#include "core/search/history.h"
#include "core/surrogate/unit_space.h"

namespace genepool {

// The history as the models see it. Rows are those of History::known().
class Observations {
 public:
  // An equality counts as met within `slack` times the usual size of its misses.
  Observations(const Problem& problem, const UnitSpace& space, const History& history,
               double slack);

  const Problem& problem() const { return problem_; }
  const History& history() const { return history_; }
  const Matrix& points() const { return points_; }

  // The rows that a model can use, best first. The others failed, are infinite, or are penalties
  // far beyond all real values: they say where not to go, but not how bad it is there.
  const std::vector<int>& ranked() const { return ranked_; }
  const std::vector<int>& unusable() const { return unusable_; }
  // Of the ranked rows, those that are not right beside a better one.
  const std::vector<int>& distinct() const { return distinct_; }

  // An objective's cost, or after those a constraint's value. For a row that was stopped early it
  // is a guess at the cost that it would have ended with, and it has no constraints.
  double Value(int row, int output) const;
  bool stopped(int row) const { return problem_.criteria.StoppedAt(history_.results()[row]) > 0; }
  // False for an infeasible row that came with its constraints alone. Its costs are infinite.
  bool has_objectives(int row) const { return std::isfinite(history_.results()[row][0]); }
  bool feasible(int row) const { return violations_[row] == 0; }
  // How far a value is outside a constraint's limits, in usual misses; negative if inside.
  double Excess(int constraint, double value) const;
  bool IsEquality(int constraint) const;

 private:
  void Rank();
  void FindDistinct();
  void ScaleConstraints();
  bool DropPenalties();

  const Problem& problem_;
  const UnitSpace& space_;
  const History& history_;
  const double slack_;
  Matrix points_;
  std::vector<int> ranked_;
  std::vector<int> unusable_;
  std::vector<int> distinct_;
  std::vector<double> endings_;  // By row, with early stopping.
  std::vector<double> scales_;
  std::vector<double> violations_;
};

}  // namespace genepool
