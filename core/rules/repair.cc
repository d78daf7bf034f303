#include "core/rules/repair.h"

#include "core/rules/projection.h"
#include "core/space/moves.h"

namespace genepool {
namespace {

constexpr int kNewtonSteps = 16;

// Returns the violation that is left.
double ProjectNumbers(Draft& draft) {
  double violation = draft.Violation();
  std::vector<int> free;
  for (int step = 0; step < kNewtonSteps && violation > 0; ++step) {
    free.clear();
    for (int index = 0; index < draft.ruled().size(); ++index) {
      const bool active =
          draft.inactive().empty() || draft.inactive()[draft.slot(index).variable] == 0;
      if (active && draft.slot(index).ordered() && !draft.pinned(index)) free.push_back(index);
    }
    if (!Project(draft.comparisons(), free, draft)) break;
    if (std::exchange(violation, draft.Violation()) == violation) break;
  }
  return violation;
}

void Change(int index, Random& random, Draft& draft) {
  const Axis& axis = draft.slot(index).axis();
  if (axis.kind() == GeneKind::kPermutation ||
      (draft.slot(index).ordered() && random.Chance(0.4))) {
    draft.Redraw(index, random);
  } else if (axis.levels() > 0) {
    draft.Set(index, NeighbourOf(axis, draft.gene(index), random));
  } else {
    // Such as an ingredient that has to be left out.
    draft.Set(index, random.Chance(0.7) ? axis.lower() : axis.upper());
  }
}

}  // namespace

// The changes are a local search that now and then goes uphill, as in WalkSAT.
bool Repair(int moves, Random& random, Draft& draft) {
  double violation = ProjectNumbers(draft);
  std::vector<int> broken = draft.broken();
  for (int move = 0; move < moves && violation > 0 && !draft.spent(); ++move) {
    const std::vector<int>& slots = draft.ruled().SlotsOf(broken[random.Below(broken.size())]);
    if (slots.empty()) return false;
    const int index = slots[random.Below(slots.size())];
    const std::vector<double> former = draft.Save();
    Change(index, random, draft);
    const bool projects = !draft.slot(index).ordered() || move % 4 == 3;
    const double changed = projects ? ProjectNumbers(draft) : draft.Violation();
    if (changed <= violation || random.Chance(0.3 / static_cast<double>(slots.size() + 2))) {
      violation = changed;
      broken = draft.broken();
    } else {
      draft.Restore(former);
    }
  }
  return violation == 0;
}

}  // namespace genepool
