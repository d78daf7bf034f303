#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/grid.h"

namespace genepool {

// For each variable, 1 if it is inactive. Empty if none can be.
using Inactive = std::vector<uint8_t>;

// A rule or a condition, as a tree over a row of values. It computes as Python does.
struct Expression {
  // clang-format off
  enum class Op : uint8_t {
    kConstant, kVariable, kLookup,
    kSum, kNegate, kMultiply, kDivide, kModulo, kPower, kMin, kMax,
    kAbs, kSqrt, kExp, kLog, kLog10, kSin, kCos, kTan,
    kLess, kAtMost, kEqual, kNot, kAnd, kOr,
  };
  // clang-format on

  struct Node {
    Op op = Op::kConstant;
    std::vector<int> operands;  // Earlier nodes, which others may share.
    double number = 0;
    int variable = 0;
    int column = 0;
    // Of a lookup: a number for each choice of the variable.
    std::shared_ptr<const std::vector<double>> table;
    // In the continuous variables: 0, 1, or 2 for anything that is not linear.
    int degree = 0;
    bool movable = false;  // Whether it changes gradually with a variable that has an order.
    int depth = 1;
    int64_t cost = 1;  // The nodes that an evaluation visits at most.
    int position = 0;  // In the text.
  };

  int root() const { return static_cast<int>(nodes.size()) - 1; }
  // Appends those that a node reads, with repeats.
  void AddColumns(int node, std::vector<int>& columns) const;
  // The equalities that may have to hold for the whole to hold.
  std::vector<int> Equalities() const;

  std::vector<Node> nodes;
};

// A comparison that should hold: left <= right, left < right or left == right.
struct Comparison {
  const Expression* expression;
  int left;
  int right;
  Expression::Op op;

  bool continuous() const {
    return expression->nodes[left].degree + expression->nodes[right].degree > 0;
  }
};

// Computes expressions at one point.
class Calculator {
 public:
  // Numbers within this share of their terms are equal, unless they are whole. Without a continuous
  // variable that goes for `<=` and `<` too, so that steps of 0.1 and 0.2 add up to 0.3.
  static constexpr double kRounding = 1e-12;

  // A number, and the size of the terms that it was added up from.
  struct Quantity {
    double value = 0;
    double size = 0;
  };
  enum class Verdict : uint8_t { kFalse, kTrue, kReachesInactive };

  // Further shares by which comparisons of reals may miss.
  struct Slack {
    double at_most;
    double equal;
  };

  Calculator(ConstRow values, std::span<const uint8_t> inactive, Slack slack = {})
      : values_(values), inactive_(inactive), slack_(slack) {}

  // Where Python would raise an error, and for NaN, it is false.
  Verdict Judge(const Expression& expression);
  // Left less right; NaN if that cannot be computed.
  Quantity Gap(const Comparison& comparison);
  // How far it is from holding, on no particular scale. Appends the comparisons that would make it
  // hold, with those that hold already; of alternatives, the nearest.
  double Distance(const Expression& expression, std::vector<Comparison>& comparisons);

 private:
  enum class Trouble : uint8_t { kNone, kInactive, kFault };

  Quantity Compute(int index);
  Quantity Apply(const Expression::Node& node);
  Quantity ApplyToList(const Expression::Node& node);
  bool Holds(const Comparison& comparison, Quantity left, Quantity right) const;
  double DistanceTo(bool wanted, int index, std::vector<Comparison>& comparisons);
  double DistanceOfLeaf(bool wanted, int index, std::vector<Comparison>& comparisons);

  ConstRow values_;
  std::span<const uint8_t> inactive_;
  Slack slack_;
  const Expression* expression_ = nullptr;
  Trouble trouble_ = Trouble::kNone;  // The first.
};

}  // namespace genepool
