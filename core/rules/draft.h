#pragma once

#include <vector>

#include "core/random.h"
#include "core/rules/rules.h"

namespace genepool {

// The genes that rules depend on, directly or through the `when` of a variable that they name.
class RuledGenes {
 public:
  struct Slot {
    const Variable* owner;
    int variable;
    int gene;
    int column;
    bool in_equality = false;

    const Axis& axis() const { return owner->axis; }
    bool ordered() const { return axis().kind() <= GeneKind::kOrdered; }
    bool real() const { return axis().kind() == GeneKind::kReal; }
  };

  // Both must outlive it.
  RuledGenes(const Space& space, const Rules& rules);

  const Space& space() const { return space_; }
  const Rules& rules() const { return rules_; }
  // In the order of their columns. A permutation is there whole.
  const std::vector<Slot>& slots() const { return slots_; }
  int size() const { return static_cast<int>(slots_.size()); }
  // The slots that a rule or a comparison reads, once each.
  const std::vector<int>& SlotsOf(int rule) const { return slots_of_rules_[rule]; }
  std::vector<int> SlotsOf(const Comparison& comparison) const;
  // Whether choices decide if an equality of reals applies.
  bool branches() const { return branches_; }

 private:
  std::vector<int> SlotsAt(const std::vector<int>& columns) const;
  void NoteEqualities(int rule);

  const Space& space_;
  const Rules& rules_;
  std::vector<Slot> slots_;
  std::vector<int> slot_of_column_;  // Or -1.
  std::vector<std::vector<int>> slots_of_rules_;
  bool branches_ = false;
};

// A point that is being brought within the rules, with a bound on the work that may go into that.
// A unit of work is about one node of an expression.
class Draft {
 public:
  Draft(const RuledGenes& ruled, Row genes, int64_t work);

  const RuledGenes& ruled() const { return ruled_; }
  const RuledGenes::Slot& slot(int index) const { return ruled_.slots()[index]; }
  double gene(int index) const { return genes_[slot(index).gene]; }
  double value(int index) const { return values_[slot(index).column]; }
  Row values() { return values_; }
  // As of the last Allowed or Violation.
  const Inactive& inactive() const { return inactive_; }

  // These leave a pinned slot as it is.
  void Set(int index, double gene);
  void Redraw(int index, Random& random);
  // With another element of the same variable, if there is one.
  void Swap(int index, Random& random);
  // Holds the values that are not NaN, and lets them miss a rule by their rounding.
  void Pin(ConstRow given);
  bool pinned(int index) const { return !pinned_.empty() && pinned_[index]; }

  // The genes of the slots.
  std::vector<double> Save();
  void Restore(ConstRow saved);

  bool Allowed();
  // 0 if it is allowed. It fills in the two lists below.
  double Violation();
  const std::vector<int>& broken() const { return broken_; }
  const std::vector<Comparison>& comparisons() const { return comparisons_; }

  void Spend(int64_t work) { work_ -= work; }
  int64_t work() const { return work_; }
  bool spent() const { return work_ <= 0; }

 private:
  const RuledGenes& ruled_;
  Row genes_;
  std::vector<double> values_;
  Inactive inactive_;
  std::vector<bool> pinned_;
  Calculator::Slack slack_{};
  std::vector<int> broken_;
  std::vector<Comparison> comparisons_;
  int64_t work_;
};

}  // namespace genepool
