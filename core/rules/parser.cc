// Recursive descent, with Python's precedences.

#include "core/rules/parser.h"

#include <array>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "core/limits.h"
#include "core/rules/builder.h"
#include "core/rules/tokens.h"
#include "core/space/named_values.h"
#include "format/json.h"

namespace genepool {
namespace {

class Parser {
 public:
  Parser(absl::string_view text, Vocabulary& vocabulary, int visible, ExpressionBuilder& builder)
      : tokens_(Tokenize(text)), vocabulary_(vocabulary), visible_(visible), builder_(builder) {}

  Term Whole() {
    Term whole = Or();
    if (next().kind != Kind::kEnd) Unexpected("an operator");
    return whole;
  }

 private:
  using Kind = Token::Kind;
  using Op = Expression::Op;

  const Token& next() const { return tokens_[next_]; }
  // Of the token that was taken last.
  int position() const { return tokens_[next_ - 1].position; }

  bool Sees(absl::string_view spelling) const {
    return !builder_.mistake() && (next().kind == Kind::kWord || next().kind == Kind::kSymbol) &&
           next().text == spelling;
  }
  bool Take(absl::string_view spelling) { return Sees(spelling) && ++next_ > 0; }

  Term Unexpected(absl::string_view wanted) {
    const Token& token = next();
    if (token.kind == Kind::kMistake) return builder_.Fail(token.position, token.text);
    if (Sees("is")) return builder_.Fail(token.position, "write == for is, and != for is not");
    return builder_.Fail(token.position,
                         absl::StrCat("expected ", wanted, ", but found ",
                                      token.kind == Kind::kEnd ? "the end" : Quoted(token.text)));
  }

  Term Nested(Term (Parser::*parse)()) {
    if (depth_ == limits::kExpressionDepth) {
      return builder_.Fail(position(),
                           absl::StrCat("it is nested over ", limits::kExpressionDepth, " deep"));
    }
    ++depth_;
    Term term = (this->*parse)();
    --depth_;
    return term;
  }

  Term Joined(Op op, std::vector<Term> terms) {
    return terms.size() == 1 ? std::move(terms[0]) : builder_.Apply(position(), op, terms);
  }

  Term Series(absl::string_view word, Op op, Term (Parser::*parse)()) {
    std::vector<Term> terms;
    do {
      terms.push_back((this->*parse)());
    } while (Take(word));
    return Joined(op, std::move(terms));
  }

  Term Or() { return Series("or", Op::kOr, &Parser::And); }
  Term And() { return Series("and", Op::kAnd, &Parser::Not); }
  Term Not() { return Take("not") ? Negated(Nested(&Parser::Not)) : Comparisons(); }
  Term Negated(const Term& term) { return builder_.Apply(term.position, Op::kNot, {term}); }

  Term Comparisons() {
    static constexpr std::array kRelations = {"<", "<=", ">", ">=", "==", "!=", "in", "not"};
    Term left = Sum();
    std::vector<Term> links;
    while (std::ranges::any_of(kRelations, [this](const char* one) { return Take(one); })) {
      const Token& relation = tokens_[next_ - 1];
      if (relation.text == "not" && !Take("in")) return Unexpected("\"in\"");
      Term right = Sum();
      links.push_back(Compare(relation, left, right));
      left = std::move(right);
    }
    return links.empty() ? left : Joined(Op::kAnd, std::move(links));
  }

  Term Compare(const Token& relation, const Term& left, const Term& right) {
    const std::string& text = relation.text;
    const int at = relation.position;
    if (text == "==") return builder_.Equal(at, left, right);
    if (text == "!=") return Negated(builder_.Equal(at, left, right));
    if (text == "in") return IsIn(at, left, right);
    if (text == "not") return Negated(IsIn(at, left, right));
    const Op op = text.size() == 1 ? Op::kLess : Op::kAtMost;
    return text[0] == '<' ? builder_.Apply(at, op, {left, right})
                          : builder_.Apply(at, op, {right, left});
  }

  Term IsIn(int at, const Term& wanted, const Term& list) {
    if (!list.items || list.items->empty())
      return builder_.Fail(list.position, "\"in\" needs a list, such as [1, 2], or a vector");
    std::vector<Term> alternatives;
    for (const Term& item : *list.items) alternatives.push_back(builder_.Equal(at, wanted, item));
    return Joined(Op::kOr, std::move(alternatives));
  }

  Term Sum() {
    std::vector<Term> terms;
    terms.push_back(Product());
    while (Sees("+") || Sees("-")) {
      const bool minus = tokens_[next_++].text == "-";
      const Term term = Product();
      terms.push_back(minus ? builder_.Apply(term.position, Op::kNegate, {term}) : term);
    }
    return Joined(Op::kSum, std::move(terms));
  }

  Term Product() {
    Term left = Signed();
    while (Sees("*") || Sees("/") || Sees("%")) {
      const Token& symbol = tokens_[next_++];
      const Op op = symbol.text == "*"   ? Op::kMultiply
                    : symbol.text == "/" ? Op::kDivide
                                         : Op::kModulo;
      left = builder_.Apply(symbol.position, op, {left, Signed()});
    }
    return left;
  }

  Term Signed() {
    if (Take("+")) return Nested(&Parser::Signed);
    if (!Take("-")) return Power();
    const bool before_number = next().kind == Kind::kNumber;
    const Term term = Nested(&Parser::Signed);
    Term negative = builder_.Apply(term.position, Op::kNegate, {term});
    if (before_number && term.json) negative.json = "-" + *term.json;
    return negative;
  }

  Term Power() {
    Term base = Atom();
    if (!Take("**")) return base;
    const int at = position();
    return builder_.Apply(at, Op::kPower, {base, Nested(&Parser::Signed)});
  }

  Term Atom() {
    if (builder_.mistake()) return {};
    const Token& token = next();
    if (Take("[")) return ExpressionBuilder::List(token.position, Items("]"));
    if (Take("(")) {
      std::vector<Term> items = Items(")");
      const bool is_tuple = items.size() != 1 || tokens_[next_ - 2].text == ",";
      return is_tuple ? ExpressionBuilder::List(token.position, std::move(items)) : items[0];
    }
    if (token.kind >= Kind::kSymbol || Sees("and") || Sees("or") || Sees("not") || Sees("in"))
      return Unexpected("a number, a name or a choice");
    ++next_;
    if (token.kind == Kind::kNumber)
      return builder_.Constant(token.position, token.number, token.text);
    if (token.kind == Kind::kText)
      return {.position = token.position, .json = JsonString(token.text)};
    return token.kind == Kind::kWord && Take("(") ? Call(token) : Named(token);
  }

  std::vector<Term> Items(absl::string_view closing) {
    std::vector<Term> items;
    while (!Take(closing) && !builder_.mistake()) {
      items.push_back(Nested(&Parser::Or));
      if (!Take(",") && !Sees(closing)) Unexpected(Quoted(closing));
    }
    return items;
  }

  Term Call(const Token& name) {
    static const std::vector<std::string> kNames = {"sum", "min",   "max", "abs", "sqrt", "exp",
                                                    "log", "log10", "sin", "cos", "tan"};
    static constexpr std::array kOps = {Op::kSum,  Op::kMin, Op::kMax, Op::kAbs,
                                        Op::kSqrt, Op::kExp, Op::kLog, Op::kLog10,
                                        Op::kSin,  Op::kCos, Op::kTan};
    const auto found = std::ranges::find(kNames, name.text);
    if (found == kNames.end()) {
      return builder_.Fail(name.position, absl::StrCat(Quoted(name.text), " is not a function",
                                                       HintAtNames(name.text, kNames)));
    }
    const Op op = kOps[found - kNames.begin()];
    std::vector<Term> arguments = Items(")");
    const bool of_list = op <= Op::kMax;
    if (of_list && arguments.size() == 1 && arguments[0].items)
      arguments = std::vector(*arguments[0].items);
    if (arguments.empty() || (!of_list && arguments.size() > 1)) {
      return builder_.Fail(name.position, name.text + (of_list ? " takes a vector or numbers"
                                                               : " takes one number"));
    }
    return builder_.Apply(name.position, op, arguments);
  }

  Term Named(const Token& name) {
    const int at = name.position;
    const std::optional<int> index = vocabulary_.Find(name.text);
    if (!index) return Keyword(name);
    const Variable& variable = vocabulary_.space().variables()[*index];
    if (*index >= visible_)
      return builder_.Fail(at, Quoted(name.text) + " is not an earlier variable; move it up");
    if (!variable.is_vector) return builder_.Element(at, *index, 0);
    if (Take("[")) return builder_.Element(at, *index, Subscript(variable));
    std::vector<Term> elements;
    for (int i = 0; i < variable.size && !builder_.mistake(); ++i)
      elements.push_back(builder_.Element(at, *index, i));
    return {.position = at, .items = std::move(elements)};
  }

  int Subscript(const Variable& variable) {
    const int at = next().position;
    const bool from_end = Take("-");
    const double number = next().kind == Kind::kNumber ? tokens_[next_++].number : NAN;
    const double index = from_end ? variable.size - number : number;
    if (index >= 0 && index < variable.size && index == std::floor(index) && Take("]"))
      return static_cast<int>(index);
    builder_.Fail(at, absl::StrCat("the index of ", Quoted(variable.name),
                                   " must be a whole number from 0 to ", variable.size - 1));
    return 0;
  }

  // In Python's spelling or JSON's, unless a variable has the name.
  Term Keyword(const Token& word) {
    const std::string& text = word.text;
    if (word.kind == Kind::kWord) {
      if (text == "True" || text == "true") return builder_.Constant(word.position, 1, "true");
      if (text == "False" || text == "false") return builder_.Constant(word.position, 0, "false");
      if (text == "None" || text == "null") return {.position = word.position, .json = "null"};
    }
    std::vector<std::string> names;
    bool is_choice = false;
    for (const Variable& variable : vocabulary_.space().variables()) {
      names.push_back(variable.name);
      is_choice = is_choice || std::ranges::count(variable.choices, text) > 0;
    }
    return builder_.Fail(word.position, absl::StrCat(Quoted(text), " is not a variable",
                                                     is_choice ? "; a choice goes in quotes"
                                                               : HintAtNames(text, names)));
  }

  const std::vector<Token> tokens_;
  Vocabulary& vocabulary_;
  const int visible_;
  ExpressionBuilder& builder_;
  size_t next_ = 0;
  int depth_ = 0;
};

}  // namespace

void FailInExpression(absl::string_view text, int position, absl::string_view mistake,
                      const Checks& checks) {
  const auto starts_character = [](char c) { return (c & 0xC0) != 0x80; };
  const auto column = 1 + std::ranges::count_if(text.substr(0, position), starts_character);
  checks.Fail("", absl::StrCat("is ", Quoted(text), ", but at column ", column, " ", mistake));
}

Expression ParseExpression(absl::string_view text, Vocabulary& vocabulary, int visible,
                           int64_t most_cost, const Checks& checks) {
  ExpressionBuilder builder(vocabulary, most_cost);
  if (std::ssize(text) > limits::kExpressionBytes) {
    checks.Fail("", absl::StrCat("takes ", text.size(), " bytes, but the limit is ",
                                 limits::kExpressionBytes));
    return {.nodes = {{}}};
  }
  Expression expression = builder.Finish(Parser(text, vocabulary, visible, builder).Whole());
  if (builder.mistake())
    FailInExpression(text, builder.mistake()->position, builder.mistake()->text, checks);
  return expression;
}

}  // namespace genepool
