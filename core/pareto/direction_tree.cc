#include "core/pareto/direction_tree.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace genepool {
namespace {

constexpr int kLeafSize = 16;

double Dot(ConstRow a, ConstRow b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

}  // namespace

struct DirectionTree::Query {
  ConstRow point;
  double norm;
  Nearest nearest;
};

DirectionTree::DirectionTree(Matrix directions)
    : directions_(std::move(directions)), order_(size()), axes_(size()) {
  std::iota(order_.begin(), order_.end(), 0);
  Split(0, size());
}

void DirectionTree::Split(int first, int end) {  // NOLINT(misc-no-recursion)
  if (end - first <= kLeafSize) return;
  const int middle = std::midpoint(first, end);
  const std::span stretch = std::span(order_).subspan(first, end - first);
  double widest = -1;
  for (int axis = 0; axis < directions_.columns(); ++axis) {
    const auto along = [&](int direction) { return directions_[direction][axis]; };
    const auto [low, high] = std::ranges::minmax(stretch, {}, along);
    if (along(high) - along(low) <= widest) continue;
    widest = along(high) - along(low);
    axes_[middle] = axis;
  }
  std::ranges::nth_element(stretch, stretch.begin() + (middle - first), {},
                           [&](int direction) { return directions_[direction][axes_[middle]]; });
  Split(first, middle);
  Split(middle + 1, end);
}

DirectionTree::Nearest DirectionTree::Find(ConstRow point) const {
  Query query{point, std::sqrt(Dot(point, point))};
  if (query.norm > 1e-150 && query.norm < 1e150) {
    Search(0, size(), query);
  } else {
    for (int direction = 0; direction < size(); ++direction) Weigh(direction, query);
  }
  return query.nearest;
}

void DirectionTree::Search(int first, int end, Query& query) const {  // NOLINT(misc-no-recursion)
  if (end - first <= kLeafSize) {
    for (int i = first; i < end; ++i) Weigh(order_[i], query);
    return;
  }
  const int middle = std::midpoint(first, end);
  const int axis = axes_[middle];
  const double beyond = query.point[axis] / query.norm - directions_[order_[middle]][axis];
  Weigh(order_[middle], query);
  beyond < 0 ? Search(first, middle, query) : Search(middle + 1, end, query);
  // Between unit vectors, the squared distance is 2 - 2 cos. The slack keeps ties within reach.
  if (beyond * beyond > 2 - 2 * query.nearest.length / query.norm + 1e-12) return;
  beyond < 0 ? Search(middle + 1, end, query) : Search(first, middle, query);
}

void DirectionTree::Weigh(int direction, Query& query) const {
  const double length = Dot(query.point, directions_[direction]);
  Nearest& nearest = query.nearest;
  if (length > nearest.length || (length == nearest.length && direction < nearest.direction))
    nearest = {direction, length};
}

}  // namespace genepool
