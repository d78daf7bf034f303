#include "core/surrogate/rule_limits.h"

#include <cmath>

namespace genepool {
namespace {

// Beyond these the repair alone keeps the rules.
constexpr size_t kMostPolishedRules = 64;
constexpr int64_t kMostPolishedCost = 2000;

}  // namespace

RuleLimits::RuleLimits(const Frame& frame, ConstRow features) : frame_(frame) {
  const Problem& problem = frame.space().problem();
  if (problem.rules.required().empty() || problem.rules.cost() > kMostPolishedCost) return;
  point_.resize(frame.space().size());
  values_.resize(problem.space.columns());
  std::vector<double> settled(features.begin(), features.end());
  frame.Settle(settled, point_);
  frame.space().ToRelaxedValues(point_, values_);
  inactive_ = problem.rules.InactiveAt(values_);
  Calculator calculator(values_, inactive_);
  for (const Expression& rule : problem.rules.required()) calculator.Distance(rule, comparisons_);
  if (comparisons_.size() > kMostPolishedRules) comparisons_.clear();
}

void RuleLimits::AddTo(std::vector<SmoothProblem::Limits>& constraints) const {
  for (const Comparison& comparison : comparisons_) {
    const double play = 1e-13 * Calculator(values_, inactive_).Gap(comparison).size;
    constraints.push_back({comparison.op == Expression::Op::kEqual ? -play : -HUGE_VAL, play});
  }
}

void RuleLimits::GapsAt(ConstRow features, Row gaps) {
  frame_.ToShares(features, point_);
  frame_.space().ToRelaxedValues(point_, values_);
  Calculator calculator(values_, inactive_);
  for (size_t i = 0; i < gaps.size(); ++i) gaps[i] = calculator.Gap(comparisons_[i]).value;
}

void RuleLimits::Evaluate(ConstRow features, Row values, Matrix& gradients) {
  if (comparisons_.empty()) return;
  constexpr double kProbe = 1e-5;
  const int64_t first = gradients.rows() - std::ssize(comparisons_);
  std::vector<double> moved(features.begin(), features.end());
  std::vector<double> gaps(comparisons_.size());
  GapsAt(features, values.subspan(first));
  for (int column = 0; column < gradients.columns(); ++column) {
    moved[column] += kProbe;
    GapsAt(moved, gaps);
    moved[column] = features[column];
    for (int64_t i = 0; i < std::ssize(gaps); ++i) {
      const double slope = (gaps[i] - values[first + i]) / kProbe;
      gradients[first + i][column] = std::isfinite(slope) ? slope : 0;
    }
  }
  // The repair sees to one that cannot be computed here.
  std::ranges::replace_if(
      values.subspan(first), [](double gap) { return !std::isfinite(gap); }, 0);
}

}  // namespace genepool
