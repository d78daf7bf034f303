#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/rules/expression.h"
#include "core/rules/vocabulary.h"

namespace genepool {

// A part of an expression, with all the ways in which it can be used.
struct Term {
  int position = 0;
  int number = -1;                         // Its node as a number.
  int code = -1;                           // Its node as a choice; see Vocabulary::Codes.
  std::optional<std::string> json;         // If it is a literal.
  std::optional<std::vector<Term>> items;  // If it is a list or a vector.
};

// Makes the nodes of an expression, and checks their types and limits. It keeps the first mistake,
// and after that makes nothing of use.
class ExpressionBuilder {
 public:
  using Op = Expression::Op;

  struct Mistake {
    int position;
    std::string text;
  };

  // `most_cost` is what the spec's other expressions have left.
  ExpressionBuilder(Vocabulary& vocabulary, int64_t most_cost)
      : vocabulary_(vocabulary), most_cost_(most_cost) {}

  const std::optional<Mistake>& mistake() const { return mistake_; }
  Term Fail(int position, std::string text);

  Term Constant(int position, double number, std::string json);
  Term Element(int position, int variable, int index);
  static Term List(int position, std::vector<Term> items);
  Term Apply(int position, Op op, const std::vector<Term>& operands);
  Term Equal(int position, const Term& a, const Term& b);

  Expression Finish(const Term& whole);

 private:
  int NumberOf(const Term& term);
  int CodeFor(const Term& categorical, const Term& other);
  int Join(int position, Op op, std::vector<int> operands);
  int Add(Expression::Node node);

  Vocabulary& vocabulary_;
  const int64_t most_cost_;
  Expression expression_;
  std::optional<Mistake> mistake_;
};

}  // namespace genepool
