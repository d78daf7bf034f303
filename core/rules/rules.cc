#include "core/rules/rules.h"

#include <numeric>

#include "absl/strings/str_cat.h"
#include "core/limits.h"
#include "core/rules/parser.h"
#include "genepool/v1/spec.pb.h"

namespace genepool {
namespace {

std::vector<double> StandInsOf(const Variable& variable) {
  std::vector<double> values(variable.size, variable.axis.ValueOf(variable.axis.lower()));
  if (variable.axis.kind() == GeneKind::kPermutation) std::iota(values.begin(), values.end(), 0);
  return values;
}

void CheckRule(const std::string& text, const Expression& rule, const Checks& checks) {
  const Expression::Node& root = rule.nodes.back();
  if (root.op < Expression::Op::kLess && root.movable)
    checks.Fail("",
                absl::StrCat("is ", Quoted(text), ", but a rule needs a comparison, such as <="));
  for (const int index : rule.Equalities()) {
    const Expression::Node& equality = rule.nodes[index];
    const auto is_curved = [&](int side) { return rule.nodes[side].degree > 1; };
    if (std::ranges::none_of(equality.operands, is_curved)) continue;
    FailInExpression(text, equality.position,
                     "the equality is not linear in the real variables, and so cannot be kept; "
                     "make it a constraint with a tolerance",
                     checks);
  }
}

}  // namespace

Rules::Rules(const v1::Spec& spec, const Space& space, const Checks& checks)
    : variables_(spec.variables_size()) {
  const auto has_when = [](const v1::Variable& variable) { return !variable.when().empty(); };
  if (spec.require().empty() && std::ranges::none_of(spec.variables(), has_when)) return;
  Vocabulary vocabulary(space);
  // Nodes that are never visited take memory all the same.
  int64_t left = limits::kExpressionTerms;
  const auto parse = [&](const std::string& text, int visible, const Checks& own) {
    Expression expression = ParseExpression(text, vocabulary, visible, left, own);
    cost_ += expression.nodes.back().cost;
    left -= std::max(expression.nodes.back().cost, std::ssize(expression.nodes) / 2);
    return expression;
  };
  for (int i = 0; i < variables_ && checks.ok(); ++i) {
    if (!has_when(spec.variables(i))) continue;
    const Variable& variable = space.variables()[i];
    conditions_.push_back({i,
                           parse(spec.variables(i).when(), i, checks.In("variables", i).In("when")),
                           variable.first_column, StandInsOf(variable)});
  }
  for (int i = 0; i < spec.require_size() && checks.ok(); ++i) {
    required_.push_back(parse(spec.require(i), variables_, checks.In("require", i)));
    CheckRule(spec.require(i), required_.back(), checks.In("require", i));
  }
  if (const auto named = std::ssize(ColumnsBehind(required_)); named > limits::kRuleColumns) {
    checks.Fail("require",
                absl::StrCat("depends on ", named, " elements of variables, but the limit is ",
                             limits::kRuleColumns));
    required_.clear();
  }
}

std::vector<int> Rules::ColumnsBehind(std::span<const Expression> rules) const {
  std::vector<int> columns;
  std::vector<bool> named(variables_);
  const auto add = [&](const Expression& expression) {
    for (const Expression::Node& node : expression.nodes) {
      if (node.op != Expression::Op::kVariable && node.op != Expression::Op::kLookup) continue;
      named[node.variable] = true;
      columns.push_back(node.column);
    }
  };
  std::ranges::for_each(rules, add);
  std::for_each(conditions_.rbegin(), conditions_.rend(), [&](const auto& condition) {
    if (named[condition.variable]) add(condition.expression);
  });
  std::ranges::sort(columns);
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  return columns;
}

void Rules::FindInactive(ConstRow values, Inactive& inactive) const {
  inactive.assign(conditions_.empty() ? 0 : variables_, 0);
  Calculator calculator(values, inactive);
  for (const Condition& condition : conditions_) {
    const bool holds = calculator.Judge(condition.expression) == Calculator::Verdict::kTrue;
    inactive[condition.variable] = holds ? 0 : 1;
  }
}

Inactive Rules::InactiveAt(ConstRow values) const {
  Inactive inactive;
  FindInactive(values, inactive);
  return inactive;
}

void Rules::Deactivate(Row values) const {
  const Inactive inactive = InactiveAt(values);
  for (const Condition& condition : conditions_) {
    if (inactive[condition.variable] != 0)
      std::ranges::copy(condition.stand_ins, values.begin() + condition.first_column);
  }
}

std::optional<int> Rules::Broken(ConstRow values, const Inactive& inactive,
                                 Calculator::Slack slack) const {
  Calculator calculator(values, inactive, slack);
  for (int i = 0; i < std::ssize(required_); ++i) {
    if (calculator.Judge(required_[i]) == Calculator::Verdict::kFalse) return i;
  }
  return std::nullopt;
}

}  // namespace genepool
