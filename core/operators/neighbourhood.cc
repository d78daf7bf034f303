#include "core/operators/neighbourhood.h"

#include <algorithm>
#include <cmath>

#include "core/operators/permutation.h"
#include "core/space/moves.h"

namespace genepool {
namespace {

constexpr int64_t kMostCells = 100'000;
constexpr double kLeastShare = 0.02;  // Of the moves, for each kind.
constexpr double kCreditKept = 0.9999;
constexpr float kWeightOfAVisit = 0.002F;
constexpr int kVisitsBetweenFadings = 32;
constexpr double kWeightOfTheUnseen = 0.01;

Grid<float> TableFor(const Space& space) {
  const int elements = space.CountGenes(GeneKind::kPermutation);
  int longest = 0;
  for (int gene = space.genes() - elements; gene < space.genes(); ++gene)
    longest = std::max(longest, space.owner(gene).size);
  return int64_t{elements} * longest <= kMostCells ? Grid<float>(elements, longest) : Grid<float>();
}

// Puts a short stretch that ends at `from` beside `to`, with that end next to it.
void ShiftStretch(Row order, int from, int to, Random& random) {
  const int size = static_cast<int>(order.size());
  const int direction = random.Chance(0.5) ? 1 : -1;
  int far = from;
  while (random.Chance(0.5) && far + direction >= 0 && far + direction < size &&
         far + direction != to)
    far += direction;
  const bool after = random.Chance(0.5);
  const auto first = order.begin() + std::min(from, far);
  const auto end = order.begin() + std::max(from, far) + 1;
  if (after != (direction > 0)) std::reverse(first, end);
  const auto gap = order.begin() + to + (after ? 1 : 0);
  gap <= first ? std::rotate(gap, first, end) : std::rotate(first, end, gap);
}

}  // namespace

Neighbourhood::Neighbourhood(const Space& space)
    : space_(space),
      first_order_gene_(space.genes() - space.CountGenes(GeneKind::kPermutation)),
      neighbours_(TableFor(space)),
      places_(neighbours_) {}

Neighbourhood::Move Neighbourhood::ChooseMove(Random& random) const {
  if (first_order_gene_ == space_.genes()) return kStep;
  const int count = first_order_gene_ > 0 ? kMoves : kStep;
  std::array<double, kMoves> rates{};
  double total = 0;
  for (int move = 0; move < count; ++move) total += rates[move] = gains_[move] / (uses_[move] + 1);
  double drawn = random.Uniform() * ((total > 0 ? 1 : 0) + count * kLeastShare);
  for (int move = 0; move + 1 < count; ++move) {
    drawn -= kLeastShare + (total > 0 ? rates[move] / total : 0);
    if (drawn < 0) return static_cast<Move>(move);
  }
  return static_cast<Move>(count - 1);
}

Neighbourhood::Move Neighbourhood::Apply(Random& random, Row genes) const {
  const Move move = ChooseMove(random);
  if (move == kStep) {
    Step(random, genes);
    return move;
  }
  const int gene = first_order_gene_ + random.Below(space_.genes() - first_order_gene_);
  const Variable& variable = space_.owner(gene);
  const Row order = genes.subspan(variable.first_gene, variable.size);
  const int from = gene - variable.first_gene;
  const int to = ChooseTarget(move, variable.first_gene - first_order_gene_, order, from, random);
  if (move == kSwap || move == kSwapHome) {
    SwapElements(order, from, to);
  } else if (move == kShift || move == kJoinByShift) {
    ShiftStretch(order, from, to, random);
  } else if (move == kInvert) {
    InvertStretch(order, from, to);
  } else {
    // Either end may stay, and the two elements meet.
    const int stays = random.Below(2);
    InvertStretch(order, std::min(from, to) + stays, std::max(from, to) - 1 + stays);
  }
  return move;
}

int Neighbourhood::ChooseTarget(Move move, int first_row, ConstRow order, int from,
                                Random& random) const {
  const int size = static_cast<int>(order.size());
  if (move < kJoinByInvert || places_.rows() == 0 || size < 4)
    return random.BelowExcept(size, from);
  const int row = first_row + static_cast<int>(order[from]);
  const auto weight = [&](int place) -> double {
    if (move == kSwapHome)
      return place == from ? 0 : std::sqrt(places_[row][place]) + kWeightOfTheUnseen;
    const int gap = std::abs(place - from);
    if (gap <= 1 || gap == size - 1) return 0;
    return std::sqrt(neighbours_[row][static_cast<int>(order[place])]) + kWeightOfTheUnseen;
  };
  double total = 0;
  for (int place = 0; place < size; ++place) total += weight(place);
  double drawn = random.Uniform() * total;
  for (int place = 0; place < size; ++place) {
    if (drawn -= weight(place); drawn < 0) return place;
  }
  return random.BelowExcept(size, from);
}

// The right size of a step is unknown, so each of four decades is as likely.
void Neighbourhood::Step(Random& random, Row genes) const {
  if (first_order_gene_ == 0) return;
  const int gene = random.Below(first_order_gene_);
  const Axis& axis = space_.axis(gene);
  const double former = genes[gene];
  if (axis.kind() <= GeneKind::kOrdered) {
    const double share = random.Normal() * std::pow(10, -4 * random.Uniform());
    genes[gene] = std::clamp(former + share * (axis.upper() / 2 - axis.lower() / 2), axis.lower(),
                             axis.upper());
  }
  if (axis.levels() > 0 && axis.ValueOf(genes[gene]) == axis.ValueOf(former))
    genes[gene] = NeighbourOf(axis, former, random);
}

void Neighbourhood::Credit(Move move, double gain) {
  for (int other = 0; other < kMoves; ++other) {
    gains_[other] *= kCreditKept;
    uses_[other] *= kCreditKept;
  }
  gains_[move] += gain;
  ++uses_[move];
}

void Neighbourhood::NoteVisit(ConstRow genes) {
  if (places_.rows() == 0) return;
  for (int gene = first_order_gene_; gene < space_.genes(); ++gene) {
    const Variable& variable = space_.owner(gene);
    const int first_row = variable.first_gene - first_order_gene_;
    const int place = gene - variable.first_gene;
    const auto element = static_cast<int>(genes[gene]);
    const auto next = static_cast<int>(genes[variable.first_gene + (place + 1) % variable.size]);
    places_[first_row + element][place] += kWeightOfAVisit;
    neighbours_[first_row + element][next] += kWeightOfAVisit;
    neighbours_[first_row + next][element] += kWeightOfAVisit;
  }
  if (++visits_ % kVisitsBetweenFadings != 0) return;
  for (Grid<float>* table : {&places_, &neighbours_}) {
    // Tiny numbers are slow to multiply.
    for (float& cell : table->cells())
      cell = cell < 1e-12F ? 0 : cell * (1 - kVisitsBetweenFadings * kWeightOfAVisit);
  }
}

void Neighbourhood::Persist(Checkpoint& checkpoint) {
  checkpoint.Field("moves.gains", gains_);
  checkpoint.Field("moves.uses", uses_);
  checkpoint.Array("moves.neighbours", neighbours_.cells());
  checkpoint.Array("moves.places", places_.cells());
  checkpoint.Counter("moves.visits", visits_);
}

}  // namespace genepool
