#include "core/rules/builder.h"

#include "absl/strings/str_cat.h"
#include "core/limits.h"
#include "core/space/named_values.h"
#include "format/canonical_json.h"

namespace genepool {
namespace {

using Op = Expression::Op;

int DegreeOf(const Expression& expression, const Expression::Node& node) {
  int most = 0;
  int sum = 0;
  for (const int operand : node.operands) {
    most = std::max(most, expression.nodes[operand].degree);
    sum += expression.nodes[operand].degree;
  }
  if (node.op >= Op::kLess && node.op <= Op::kNot) return 0;
  if (node.op == Op::kMultiply) return std::min(sum, 2);
  const bool linear = node.op == Op::kSum || node.op == Op::kNegate ||
                      (node.op == Op::kDivide && expression.nodes[node.operands[1]].degree == 0);
  return linear || most == 0 ? most : 2;
}

}  // namespace

Term ExpressionBuilder::Fail(int position, std::string text) {
  if (!mistake_) mistake_ = {position, std::move(text)};
  return {};
}

int ExpressionBuilder::Add(Expression::Node node) {
  if (node.depth > limits::kExpressionDepth)
    Fail(node.position, absl::StrCat("it is nested over ", limits::kExpressionDepth, " deep"));
  // A categorical makes two nodes, of which one is used.
  if (node.cost > most_cost_ || std::ssize(expression_.nodes) > 2 * most_cost_) {
    Fail(node.position, absl::StrCat("the spec's expressions have over ", limits::kExpressionTerms,
                                     " terms and operators in all"));
  }
  if (mistake_) return -1;
  expression_.nodes.push_back(std::move(node));
  return expression_.root();
}

int ExpressionBuilder::Join(int position, Op op, std::vector<int> operands) {
  if (mistake_) return -1;
  Expression::Node node{.op = op, .operands = std::move(operands), .position = position};
  for (const int index : node.operands) {
    const Expression::Node& operand = expression_.nodes[index];
    node.movable = node.movable || (operand.movable && (op < Op::kLess || op > Op::kNot));
    node.depth = std::max(node.depth, operand.depth + 1);
    node.cost += operand.cost;
  }
  node.degree = DegreeOf(expression_, node);
  return Add(std::move(node));
}

Term ExpressionBuilder::Constant(int position, double number, std::string json) {
  return {.position = position, .number = Add({.number = number}), .json = std::move(json)};
}

Term ExpressionBuilder::Element(int position, int variable, int index) {
  const Variable& declared = vocabulary_.space().variables()[variable];
  const GeneKind kind = declared.axis.kind();
  Expression::Node node{.op = Op::kVariable,
                        .variable = variable,
                        .column = declared.first_column + index,
                        .degree = kind == GeneKind::kReal ? 1 : 0,
                        .movable = kind <= GeneKind::kOrdered && declared.genes() > 0,
                        .position = position};
  if (kind != GeneKind::kCategorical) return {.position = position, .number = Add(node)};
  node.op = Op::kLookup;
  node.table = vocabulary_.Codes(variable);
  Term term{.position = position, .code = Add(node)};
  node.table = vocabulary_.Numbers(variable);
  if (node.table != nullptr) term.number = Add(node);
  return term;
}

Term ExpressionBuilder::List(int position, std::vector<Term> items) {
  Term list{.position = position};
  if (std::ranges::all_of(items, [](const Term& item) { return item.json.has_value(); })) {
    std::string json = "[";
    for (const Term& item : items) absl::StrAppend(&json, json.size() > 1 ? "," : "", *item.json);
    list.json = json + "]";
  }
  list.items = std::move(items);
  return list;
}

int ExpressionBuilder::NumberOf(const Term& term) {
  if (term.number >= 0 || mistake_) return term.number;
  if (term.items) {
    Fail(term.position, "a list or a vector is no number; take an element, or its sum, min or max");
  } else if (term.code >= 0) {
    Fail(term.position,
         "these choices are no numbers; compare them by ==, != or in, or declare numbers as "
         "ordinal");
  } else {
    Fail(term.position, "this is no number; it can only be compared with a categorical variable");
  }
  return -1;
}

Term ExpressionBuilder::Apply(int position, Op op, const std::vector<Term>& operands) {
  std::vector<int> nodes;
  for (const Term& operand : operands) nodes.push_back(NumberOf(operand));
  return {.position = operands[0].position, .number = Join(position, op, std::move(nodes))};
}

int ExpressionBuilder::CodeFor(const Term& categorical, const Term& other) {
  if (other.code >= 0) return other.code;
  const int index = expression_.nodes[categorical.code].variable;
  const Variable& variable = vocabulary_.space().variables()[index];
  if (!other.json) {
    Fail(other.position, Quoted(variable.name) + " can only be compared with one of its choices");
    return -1;
  }
  const std::string json = CanonicalJson(*other.json).value_or(*other.json);
  if (const std::optional<double> code = vocabulary_.CodeOf(index, json))
    return Add({.number = *code});
  Fail(other.position,
       absl::StrCat(Quoted(WithoutQuotes(json)), " is not a choice of ", Quoted(variable.name),
                    HintAtChoices(variable.json ? json : WithoutQuotes(json), variable)));
  return -1;
}

Term ExpressionBuilder::Equal(int position, const Term& a, const Term& b) {
  if (mistake_) return {};
  if (a.code < 0 && b.code >= 0) return Equal(position, b, a);
  const bool as_numbers = a.code < 0 || (a.number >= 0 && b.number >= 0 && !b.json && b.code < 0);
  if (as_numbers) return Apply(position, Op::kEqual, {a, b});
  return {.position = a.position, .number = Join(position, Op::kEqual, {a.code, CodeFor(a, b)})};
}

Expression ExpressionBuilder::Finish(const Term& whole) {
  const int root = NumberOf(whole);
  if (mistake_) return {.nodes = {{}}};
  expression_.nodes.resize(root + 1);
  return std::move(expression_);
}

}  // namespace genepool
