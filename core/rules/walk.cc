#include "core/rules/walk.h"

#include <cmath>

#include "core/rules/projection.h"

namespace genepool {
namespace {

class Walker {
 public:
  Walker(const Matrix& pool, Random& random, Draft& draft)
      : pool_(pool), random_(random), draft_(draft), direction_(draft.ruled().size()) {
    for (int index = 0; index < draft.ruled().size(); ++index) {
      if (draft.slot(index).real()) reals_.push_back(index);
    }
  }

  void Step() {
    const int index = random_.Below(draft_.ruled().size());
    const RuledGenes::Slot& slot = draft_.slot(index);
    former_ = draft_.Save();
    bool moved = false;
    if (!slot.ordered()) {
      // An equality that was left could never be hit again.
      if (draft_.ruled().branches()) return;
      random_.Chance(0.5) ? draft_.Redraw(index, random_) : draft_.Swap(index, random_);
      moved = draft_.Allowed();
    } else if (slot.real() && random_.Chance(slot.in_equality && !slot.axis().log() ? 0.85 : 0.5)) {
      moved = MoveAlongDifference();
    } else {
      moved = slot.in_equality && random_.Chance(0.9) ? MoveAndBalance(index) : MoveAlone(index);
    }
    if (!moved) draft_.Restore(former_);
  }

 private:
  // Draws from an interval around 0, which shrinks with each miss (Neal, 2003).
  template <typename Place>
  bool Slice(double low, double high, int tries, Place place) {
    while (tries-- > 0) {
      const double length = random_.Uniform(low, high);
      if (place(length) && draft_.Allowed()) return true;
      (length < 0 ? low : high) = length;
    }
    return false;
  }

  bool Shift(int index, double length) {
    const Axis& axis = draft_.slot(index).axis();
    const double gene = former_[index] + length;
    if (!(gene >= axis.lower() && gene <= axis.upper())) return false;
    draft_.Set(index, gene);
    return true;
  }

  bool MoveAlone(int index) {
    const RuledGenes::Slot& slot = draft_.slot(index);
    return Slice(slot.axis().lower() - former_[index], slot.axis().upper() - former_[index],
                 slot.in_equality ? 2 : 24, [&](double length) { return Shift(index, length); });
  }

  // It stays on linear equalities, and follows a thin region (Gilks, Roberts and George, 1994).
  bool MoveAlongDifference() {
    if (pool_.rows() < 2) return false;
    const int64_t from = random_.Below(pool_.rows());
    const int64_t to = random_.BelowExcept(pool_.rows(), from);
    for (const int index : reals_) direction_[index] = pool_[to][index] - pool_[from][index];
    const double low = -2 * random_.Uniform();
    return Slice(low, low + 2, 8, [&](double length) {
      return std::ranges::all_of(
          reals_, [&](int index) { return Shift(index, length * direction_[index]); });
    });
  }

  // Moves one number, and lets one other of each equality make up for it.
  bool MoveAndBalance(int index) {
    draft_.Violation();
    std::vector<Comparison> equalities = draft_.comparisons();
    std::erase_if(equalities,
                  [](const Comparison& one) { return one.op != Expression::Op::kEqual; });
    std::vector<int> free;
    for (const Comparison& equality : equalities) {
      std::vector<int> others = draft_.ruled().SlotsOf(equality);
      std::erase_if(others, [&](int other) {
        return other == index || !draft_.slot(other).ordered() ||
               std::ranges::count(free, other) > 0;
      });
      if (!others.empty()) free.push_back(others[random_.Below(others.size())]);
    }
    std::ranges::sort(free);

    const Axis& axis = draft_.slot(index).axis();
    const double range = axis.upper() - axis.lower();
    double length = range * std::pow(10, random_.Uniform(-1.5, 0)) * random_.Uniform(-1, 1);
    if (axis.levels() > 0 && !axis.log())
      length = std::copysign(std::ceil(std::abs(length)), length);
    if (!Shift(index, length)) return false;
    // The second time makes up for the rounding of the first.
    for (int tries = 2; !draft_.Allowed(); --tries) {
      if (tries == 0 || !Project(equalities, free, draft_)) return false;
    }
    // On a log scale, small values weigh more.
    double gain = 0;
    for (const int other : free) {
      if (draft_.slot(other).axis().log()) gain += former_[other] - draft_.gene(other);
    }
    return gain >= 0 || random_.Chance(std::exp(gain));
  }

  const Matrix& pool_;
  Random& random_;
  Draft& draft_;
  std::vector<int> reals_;
  std::vector<double> former_;
  std::vector<double> direction_;
};

}  // namespace

void Walk(const Matrix& pool, int steps, Random& random, Draft& draft) {
  if (draft.ruled().size() == 0) return;
  Walker walker(pool, random, draft);
  while (steps-- > 0 && !draft.spent()) walker.Step();
}

}  // namespace genepool
