#include "core/rules/expression.h"

#include <cmath>

namespace genepool {
namespace {

using Op = Expression::Op;

// Beyond the logarithm of any gap, so that moving numbers is preferred to changing a choice.
constexpr double kChoiceDistance = 1000;

double Modulo(double a, double b) {
  const double rest = std::fmod(a, b);
  return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

double ApplyFunction(Op op, double a, double b) {
  // A result that overflows is an error, though a product that does is not.
  const auto finite = [&](double value) {
    return std::isinf(value) && std::isfinite(a) && std::isfinite(b) ? NAN : value;
  };
  switch (op) {
    case Op::kModulo:
      return Modulo(a, b);
    case Op::kPower:
      return finite(std::pow(a, b));
    case Op::kSqrt:
      return std::sqrt(a);
    case Op::kExp:
      return finite(std::exp(a));
    case Op::kLog:
      return finite(std::log(a));
    case Op::kLog10:
      return finite(std::log10(a));
    case Op::kSin:
      return std::sin(a);
    case Op::kCos:
      return std::cos(a);
    default:
      return std::tan(a);
  }
}

void AddEqualities(const Expression& expression, int index, bool wanted, std::vector<int>& found) {
  const Expression::Node& node = expression.nodes[index];
  if (node.op == Op::kEqual && wanted) found.push_back(index);
  if (node.op < Op::kNot) return;
  for (const int operand : node.operands)
    AddEqualities(expression, operand, wanted != (node.op == Op::kNot), found);
}

}  // namespace

void Expression::AddColumns(int node, std::vector<int>& columns) const {
  if (nodes[node].op == Op::kVariable || nodes[node].op == Op::kLookup)
    columns.push_back(nodes[node].column);
  for (const int operand : nodes[node].operands) AddColumns(operand, columns);
}

std::vector<int> Expression::Equalities() const {
  std::vector<int> found;
  AddEqualities(*this, root(), true, found);
  return found;
}

Calculator::Verdict Calculator::Judge(const Expression& expression) {
  expression_ = &expression;
  trouble_ = Trouble::kNone;
  const bool holds = Compute(expression.root()).value != 0;
  if (trouble_ == Trouble::kInactive) return Verdict::kReachesInactive;
  return holds && trouble_ == Trouble::kNone ? Verdict::kTrue : Verdict::kFalse;
}

Calculator::Quantity Calculator::Gap(const Comparison& comparison) {
  expression_ = comparison.expression;
  trouble_ = Trouble::kNone;
  const Quantity left = Compute(comparison.left);
  const Quantity right = Compute(comparison.right);
  return {trouble_ == Trouble::kNone ? left.value - right.value : NAN, left.size + right.size};
}

Calculator::Quantity Calculator::Compute(int index) {
  const Expression::Node& node = expression_->nodes[index];
  if (node.op == Op::kConstant) return {node.number, std::abs(node.number)};
  const Quantity result = Apply(node);
  if (std::isnan(result.value) && trouble_ == Trouble::kNone) trouble_ = Trouble::kFault;
  return result;
}

Calculator::Quantity Calculator::Apply(const Expression::Node& node) {
  const auto plain = [](double value) { return Quantity{value, std::abs(value)}; };
  if (node.op <= Op::kLookup) {
    if (!inactive_.empty() && inactive_[node.variable] != 0) {
      if (trouble_ == Trouble::kNone) trouble_ = Trouble::kInactive;
      return {};
    }
    const double value = values_[node.column];
    const bool as_it_is = node.op == Op::kVariable || std::isnan(value);
    return plain(as_it_is ? value : (*node.table)[static_cast<size_t>(value)]);
  }
  if (node.op == Op::kSum || node.op == Op::kMin || node.op == Op::kMax || node.op >= Op::kAnd)
    return ApplyToList(node);
  const Quantity a = Compute(node.operands[0]);
  const Quantity b = node.operands.size() > 1 ? Compute(node.operands[1]) : Quantity();
  switch (node.op) {
    case Op::kNegate:
      return {-a.value, a.size};
    case Op::kAbs:
      return {std::abs(a.value), a.size};
    case Op::kMultiply:
      return {a.value * b.value, a.size * b.size};
    case Op::kDivide:
      return b.value == 0 ? plain(NAN) : Quantity{a.value / b.value, a.size / std::abs(b.value)};
    case Op::kNot:
      return plain(a.value == 0 ? 1 : 0);
    case Op::kLess:
    case Op::kAtMost:
    case Op::kEqual:
      return plain(Holds({expression_, node.operands[0], node.operands[1], node.op}, a, b) ? 1 : 0);
    default:
      return plain(ApplyFunction(node.op, a.value, b.value));
  }
}

Calculator::Quantity Calculator::ApplyToList(const Expression::Node& node) {
  Quantity result = Compute(node.operands[0]);
  for (const int operand : std::span(node.operands).subspan(1)) {
    if (node.op >= Op::kAnd && (result.value != 0) == (node.op == Op::kOr)) break;
    const Quantity next = Compute(operand);
    if (node.op == Op::kSum) {
      result = {result.value + next.value, result.size + next.size};
    } else if (node.op >= Op::kAnd ||
               (node.op == Op::kMin ? next.value < result.value : next.value > result.value)) {
      result = next;
    }
  }
  return result;
}

bool Calculator::Holds(const Comparison& comparison, Quantity left, Quantity right) const {
  const double size = left.size + right.size;
  const bool exact =
      !std::isfinite(size) || (size < 0x1p53 && left.value == std::trunc(left.value) &&
                               right.value == std::trunc(right.value));
  const bool rounds = comparison.op == Op::kEqual || !comparison.continuous();
  const double rounding = exact || !rounds ? 0 : kRounding * size;
  const double gap = left.value == right.value ? 0 : left.value - right.value;
  if (comparison.op == Op::kLess) return gap < -rounding;
  const double slack = exact || !comparison.continuous()
                           ? 0
                           : (comparison.op == Op::kEqual ? slack_.equal : slack_.at_most) * size;
  return (comparison.op == Op::kEqual ? std::abs(gap) : gap) <= rounding + slack;
}

double Calculator::Distance(const Expression& expression, std::vector<Comparison>& comparisons) {
  const Verdict verdict = Judge(expression);
  if (verdict == Verdict::kReachesInactive) return 0;
  const double distance = DistanceTo(true, expression.root(), comparisons);
  return verdict == Verdict::kTrue ? 0 : distance > 0 ? distance : kChoiceDistance;
}

double Calculator::DistanceTo(bool wanted, int index, std::vector<Comparison>& comparisons) {
  const Expression::Node& node = expression_->nodes[index];
  if (node.op < Op::kNot) return DistanceOfLeaf(wanted, index, comparisons);
  if (node.op == Op::kNot) return DistanceTo(!wanted, node.operands[0], comparisons);
  if ((node.op == Op::kAnd) == wanted) {
    double sum = 0;
    for (const int operand : node.operands) sum += DistanceTo(wanted, operand, comparisons);
    return sum;
  }
  const auto start = std::ssize(comparisons);
  double least = HUGE_VAL;
  for (size_t i = 0; i < node.operands.size() && least > 0; ++i) {
    const auto end = std::ssize(comparisons);
    const double distance = DistanceTo(wanted, node.operands[i], comparisons);
    const auto middle = comparisons.begin() + end;
    distance < least ? comparisons.erase(comparisons.begin() + start, middle)
                     : comparisons.erase(middle, comparisons.end());
    least = std::min(least, distance);
  }
  return least;
}

double Calculator::DistanceOfLeaf(bool wanted, int index, std::vector<Comparison>& comparisons) {
  const Expression::Node& node = expression_->nodes[index];
  trouble_ = Trouble::kNone;
  const bool holds = (Compute(index).value != 0) == wanted;
  if (trouble_ != Trouble::kNone) return trouble_ == Trouble::kInactive ? 0 : 2 * kChoiceDistance;
  if (node.op < Op::kLess || (node.op == Op::kEqual && !wanted)) return holds ? 0 : kChoiceDistance;

  Comparison comparison{expression_, node.operands[0], node.operands[1], node.op};
  if (!wanted) {
    std::swap(comparison.left, comparison.right);
    comparison.op = node.op == Op::kLess ? Op::kAtMost : Op::kLess;
  }
  const bool movable =
      expression_->nodes[comparison.left].movable || expression_->nodes[comparison.right].movable;
  if (movable) comparisons.push_back(comparison);
  if (holds) return 0;
  const double gap = std::abs(Gap(comparison).value);
  return (movable ? 1e-3 : kChoiceDistance) + std::log1p(std::isfinite(gap) ? gap : 1e308);
}

}  // namespace genepool
