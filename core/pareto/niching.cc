#include "core/pareto/niching.h"

#include <numeric>
#include <tuple>

namespace genepool {

Niching::Niching(Matrix directions)
    : normalizer_(directions.columns()),
      point_(directions.columns()),
      directions_(std::move(directions)) {}

// The paper serves a least crowded niche again and again, with ties drawn by lot. Sorting by turn
// does the same.
void Niching::Order(const Matrix& costs, int leading, int settled, Random& random,
                    std::span<int> rows) {
  normalizer_.Update(costs, rows, leading);
  counts_.assign(directions_.size(), 0);
  for (const int row : rows.first(settled)) ++counts_[Associate(costs, row).niche];
  entrants_.clear();
  entrants_.reserve(costs.rows());
  for (const int row : rows.subspan(settled)) entrants_.push_back(Associate(costs, row));
  AssignTurns(random);
  std::ranges::sort(entrants_, {}, [](const Entrant& e) { return std::tie(e.turn, e.lot, e.row); });
  std::ranges::transform(entrants_, rows.begin() + settled, &Entrant::row);
}

// The nearest direction is the one with the longest projection.
Niching::Entrant Niching::Associate(const Matrix& costs, int row) {
  normalizer_.Normalize(costs[row], point_);
  const auto [niche, length] = directions_.Find(point_);
  const double squared = std::inner_product(point_.begin(), point_.end(), point_.begin(), 0.0);
  return {.row = row, .niche = niche, .distance = squared - length * length};
}

// An empty niche takes its nearest entrant first. The others follow at random.
void Niching::AssignTurns(Random& random) {
  random.Shuffle(std::span(entrants_));
  nearest_.assign(directions_.size(), nullptr);
  for (Entrant& entrant : entrants_) {
    Entrant*& nearest = nearest_[entrant.niche];
    entrant.turn = counts_[entrant.niche]++;
    entrant.lot = random.Bits();
    if (entrant.turn == 0) {
      nearest = &entrant;
    } else if (nearest != nullptr && entrant.distance < nearest->distance) {
      std::swap(entrant.turn, nearest->turn);
      nearest = &entrant;
    }
  }
}

}  // namespace genepool
