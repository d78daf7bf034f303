#pragma once

#include <vector>

#include "core/grid.h"

namespace genepool {

// Finds the direction onto which a point has its longest projection, by a k-d tree.
class DirectionTree {
 public:
  struct Nearest {
    int direction = 0;  // The first of equals.
    double length = 0;
  };

  // `directions` has rows of length 1.
  explicit DirectionTree(Matrix directions);

  int size() const { return static_cast<int>(directions_.rows()); }
  // The point is finite and not negative.
  Nearest Find(ConstRow point) const;

 private:
  struct Query;

  void Split(int first, int end);
  void Search(int first, int end, Query& query) const;
  void Weigh(int direction, Query& query) const;

  Matrix directions_;
  // The middle of a stretch parts it along its axis.
  std::vector<int> order_;
  std::vector<int> axes_;
};

}  // namespace genepool
