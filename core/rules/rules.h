#pragma once

#include <optional>
#include <vector>

#include "core/checks.h"
#include "core/rules/expression.h"
#include "core/space/space.h"

namespace genepool {

// What a spec says beyond the box: the rules of `require`, and each variable's `when`.
class Rules {
 public:
  // By this share of its terms, a point that a user gives may miss a rule.
  static constexpr Calculator::Slack kSlackOfGivenPoints{1e-9, 1e-9};
  // One that has been evaluated may have been dosed, or written down, to three digits.
  static constexpr Calculator::Slack kSlackOfPastPoints{1e-9, 2e-3};

  struct Condition {
    int variable;
    Expression expression;
    int first_column;
    std::vector<double> stand_ins;  // The variable's values while it is inactive.
  };

  Rules(const v1::Spec& spec, const Space& space, const Checks& checks);

  bool empty() const { return required_.empty() && conditions_.empty(); }
  const std::vector<Expression>& required() const { return required_; }
  const std::vector<Condition>& conditions() const { return conditions_; }
  // Of evaluating them all.
  int64_t cost() const { return cost_; }

  // Those that the rules read, directly or through the `when` of a variable that they name.
  std::vector<int> ColumnsBehind(std::span<const Expression> rules) const;

  void FindInactive(ConstRow values, Inactive& inactive) const;
  Inactive InactiveAt(ConstRow values) const;
  // Gives the inactive variables their stand-ins, so that equal points have equal values.
  void Deactivate(Row values) const;
  // The first rule that is broken.
  std::optional<int> Broken(ConstRow values, const Inactive& inactive,
                            Calculator::Slack slack = {}) const;

 private:
  int variables_;
  std::vector<Condition> conditions_;
  std::vector<Expression> required_;
  int64_t cost_ = 0;
};

}  // namespace genepool
