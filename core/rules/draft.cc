#include "core/rules/draft.h"

#include <cmath>

namespace genepool {

RuledGenes::RuledGenes(const Space& space, const Rules& rules)
    : space_(space), rules_(rules), slot_of_column_(space.columns(), -1) {
  std::vector<bool> read(space.columns());
  for (const Expression& rule : rules.required()) {
    for (const int column : slots_of_rules_.emplace_back(rules.ColumnsBehind({&rule, 1})))
      read[column] = true;
  }
  for (int index = 0; index < std::ssize(space.variables()); ++index) {
    const Variable& variable = space.variables()[index];
    const auto own = read.begin() + variable.first_column;
    const bool whole = variable.axis.kind() == GeneKind::kPermutation &&
                       std::count(own, own + variable.size, true) > 0;
    for (int i = 0; i < variable.genes(); ++i) {
      if (!whole && !own[i]) continue;
      slot_of_column_[variable.first_column + i] = size();
      slots_.push_back({&variable, index, variable.first_gene + i, variable.first_column + i});
    }
  }
  for (int rule = 0; rule < std::ssize(slots_of_rules_); ++rule) {
    slots_of_rules_[rule] = SlotsAt(slots_of_rules_[rule]);
    NoteEqualities(rule);
  }
}

void RuledGenes::NoteEqualities(int rule) {
  const Expression& expression = rules_.required()[rule];
  const bool has_choice = std::ranges::any_of(slots_of_rules_[rule],
                                              [&](int index) { return !slots_[index].ordered(); });
  for (const int index : expression.Equalities()) {
    const Expression::Node& node = expression.nodes[index];
    const Comparison equality{&expression, node.operands[0], node.operands[1], node.op};
    for (const int slot : SlotsOf(equality)) slots_[slot].in_equality = true;
    branches_ = branches_ || (has_choice && equality.continuous());
  }
}

std::vector<int> RuledGenes::SlotsOf(const Comparison& comparison) const {
  std::vector<int> columns;
  comparison.expression->AddColumns(comparison.left, columns);
  comparison.expression->AddColumns(comparison.right, columns);
  return SlotsAt(columns);
}

std::vector<int> RuledGenes::SlotsAt(const std::vector<int>& columns) const {
  std::vector<int> slots;
  for (const int column : columns) {
    if (slot_of_column_[column] >= 0) slots.push_back(slot_of_column_[column]);
  }
  std::ranges::sort(slots);
  slots.erase(std::unique(slots.begin(), slots.end()), slots.end());
  return slots;
}

Draft::Draft(const RuledGenes& ruled, Row genes, int64_t work)
    : ruled_(ruled), genes_(genes), values_(ruled.space().columns()), work_(work) {
  ruled.space().Decode(genes, values_);
}

void Draft::Set(int index, double gene) {
  if (pinned(index)) return;
  genes_[slot(index).gene] = gene;
  values_[slot(index).column] = slot(index).axis().ValueOf(gene);
}

void Draft::Redraw(int index, Random& random) {
  const Axis& axis = slot(index).axis();
  if (axis.kind() == GeneKind::kPermutation) return Swap(index, random);
  Set(index, std::lerp(axis.lower(), axis.upper(), random.Uniform()));
}

void Draft::Swap(int index, Random& random) {
  const auto siblings = std::ranges::equal_range(ruled_.slots(), slot(index).variable, {},
                                                 &RuledGenes::Slot::variable);
  const auto first = static_cast<int>(siblings.begin() - ruled_.slots().begin());
  const int other = first + random.Below(static_cast<int>(siblings.size()));
  const double own = gene(index);
  Set(index, gene(other));
  Set(other, own);
}

void Draft::Pin(ConstRow given) {
  slack_ = Rules::kSlackOfGivenPoints;
  for (const RuledGenes::Slot& slot : ruled_.slots()) {
    pinned_.push_back(!std::isnan(given[slot.column]));
    if (pinned_.back()) values_[slot.column] = given[slot.column];
  }
}

std::vector<double> Draft::Save() {
  Spend(ruled_.size());
  std::vector<double> saved(ruled_.size());
  for (int index = 0; index < ruled_.size(); ++index) saved[index] = gene(index);
  return saved;
}

void Draft::Restore(ConstRow saved) {
  for (int index = 0; index < ruled_.size(); ++index) {
    if (gene(index) != saved[index]) Set(index, saved[index]);
  }
}

bool Draft::Allowed() {
  ruled_.rules().FindInactive(values_, inactive_);
  Spend(ruled_.rules().cost() + ruled_.size() + std::ssize(inactive_) / 16 + 8);
  return !ruled_.rules().Broken(values_, inactive_, slack_);
}

double Draft::Violation() {
  const Rules& rules = ruled_.rules();
  rules.FindInactive(values_, inactive_);
  Spend(3 * rules.cost() + std::ssize(inactive_) / 16 + 8);
  broken_.clear();
  comparisons_.clear();
  Calculator calculator(values_, inactive_, slack_);
  double violation = 0;
  for (int rule = 0; rule < std::ssize(rules.required()); ++rule) {
    const double distance = calculator.Distance(rules.required()[rule], comparisons_);
    if (distance > 0) broken_.push_back(rule);
    violation += distance;
  }
  return violation;
}

}  // namespace genepool
