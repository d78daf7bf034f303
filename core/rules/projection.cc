#include "core/rules/projection.h"

#include <cmath>
#include <numeric>

#include "core/model/shortest_step.h"

namespace genepool {
namespace {

// The comparisons as planes, over steps that are shares of each number's range.
class Projection {
 public:
  Projection(std::span<const int> free, Draft& draft)
      : free_(free), draft_(draft), normals_(0, static_cast<int>(free.size())), step_(free.size()) {
    for (const int index : free) {
      const Axis& axis = draft.slot(index).axis();
      const double value = draft.value(index);
      const double low = axis.ValueOf(axis.lower());
      const double high = axis.ValueOf(axis.upper());
      const double unit = axis.log() ? value * (axis.upper() - axis.lower()) : high - low;
      units_.push_back(unit);
      lower_.push_back((low - value) / unit);
      upper_.push_back((high - value) / unit);
    }
  }

  // One that cannot be computed, or that no free number changes, is left out.
  void Add(const Comparison& comparison) {
    Calculator calculator(draft_.values(), draft_.inactive());
    const auto [gap, size] = calculator.Gap(comparison);
    std::vector<double> normal(free_.size());
    const std::vector<Expression::Node>& nodes = comparison.expression->nodes;
    for (const int index : draft_.ruled().SlotsOf(comparison)) {
      const auto found = std::ranges::lower_bound(free_, index);
      if (found == free_.end() || *found != index || draft_.spent()) continue;
      const size_t i = found - free_.begin();
      const double probe = upper_[i] > -lower_[i] ? 1e-4 : -1e-4;
      double& value = draft_.values()[draft_.slot(index).column];
      const double former = std::exchange(value, value + probe * units_[i]);
      normal[i] = (calculator.Gap(comparison).value - gap) / probe;
      value = former;
      draft_.Spend(nodes[comparison.left].cost + nodes[comparison.right].cost);
    }
    const double length =
        std::sqrt(std::inner_product(normal.begin(), normal.end(), normal.begin(), 0.0));
    if (!(length > 0) || !std::isfinite(length + gap + size)) return;
    for (double& slope : normal) slope /= length;
    const bool equality = comparison.op == Expression::Op::kEqual;
    planes_.push_back({gap / length, size / length, comparison.op, comparison.continuous()});
    worst_ = std::max(worst_, (equality ? std::abs(gap) : gap) / length);
    normals_.AddRow(normal);
    if (!equality) return;
    for (double& slope : normal) slope = -slope;
    planes_.push_back({-gap / length, size / length, comparison.op, comparison.continuous()});
    normals_.AddRow(normal);
  }

  bool Run() {
    if (planes_.empty() || draft_.spent()) return false;
    // Rules may leave no room for a margin, as where they meet a bound.
    if (!SolveWithMargin(true) && !SolveWithMargin(false)) return false;
    for (bool settled = false; !settled;) {
      settled = true;
      for (size_t i = 0; i < free_.size(); ++i) {
        if (IsOnLevel(i)) continue;
        if (!FixOnLevel(i)) return false;
        settled = false;
      }
    }
    for (size_t i = 0; i < free_.size(); ++i) {
      const Axis& axis = AxisOf(i);
      if (step_[i] == 0) continue;
      const bool at_bound = axis.levels() == 0 && (step_[i] == lower_[i] || step_[i] == upper_[i]);
      const double bound = step_[i] < 0 ? axis.lower() : axis.upper();
      // No tolerance is left for a sum of zeros, and Newton's method would never get there.
      const bool at_zero = axis.gene_is_value() &&
                           std::abs(ValueOf(i)) < 1e-8 * std::abs(draft_.value(free_[i])) &&
                           draft_.slot(free_[i]).in_equality;
      draft_.Set(free_[i], at_bound ? bound : axis.GeneOf(at_zero ? 0 : ValueOf(i)));
    }
    return true;
  }

 private:
  struct Plane {
    double gap;
    double size;
    Expression::Op op;
    bool continuous;
  };

  const Axis& AxisOf(size_t i) const { return draft_.slot(free_[i]).axis(); }
  double ValueOf(size_t i) const { return draft_.value(free_[i]) + step_[i] * units_[i]; }
  double StepTo(size_t i, double value) const {
    return (value - draft_.value(free_[i])) / units_[i];
  }

  // An inequality of reals keeps a margin, so that it holds however its sums are rounded. The
  // others get the play that the slopes' own rounding calls for.
  bool SolveWithMargin(bool margin) {
    limits_.clear();
    for (const Plane& plane : planes_) {
      double play = 1e-15 * plane.size + 1e-9 * worst_;
      if (!plane.continuous) play += Calculator::kRounding / 2 * plane.size;
      if (plane.op != Expression::Op::kEqual && plane.continuous)
        play = margin ? -1e-13 * plane.size - 1e-10 * worst_ - 1e-15 : 0;
      if (plane.op == Expression::Op::kLess && !plane.continuous) play = -1e-7 * (1 + worst_);
      limits_.push_back(play - plane.gap);
    }
    return Solve();
  }

  bool Solve() {
    const int64_t rows = normals_.rows() + 8;
    const int64_t columns = normals_.columns();
    draft_.Spend(200 + rows * columns * std::min(rows, columns) / 16);
    return !draft_.spent() && FindShortestStep(normals_, limits_, lower_, upper_, step_);
  }

  bool IsOnLevel(size_t i) const {
    const Axis& axis = AxisOf(i);
    if (axis.levels() == 0 || lower_[i] == upper_[i] || step_[i] == 0) return true;
    return std::abs(StepTo(i, axis.ValueOf(axis.GeneOf(ValueOf(i)))) - step_[i]) < 1e-8;
  }

  // On the nearer level, or if the others cannot make up for that, on the further.
  bool FixOnLevel(size_t i) {
    const Axis& axis = AxisOf(i);
    const int64_t nearer = axis.LevelOf(axis.GeneOf(ValueOf(i)));
    const int64_t further = nearer + (axis.ValueAt(nearer) < ValueOf(i) ? 1 : -1);
    return std::ranges::any_of(std::array{nearer, further}, [&](int64_t level) {
      if (level < 0 || level >= axis.levels()) return false;
      lower_[i] = upper_[i] = StepTo(i, axis.ValueAt(level));
      return Solve();
    });
  }

  const std::span<const int> free_;
  Draft& draft_;
  std::vector<double> units_;
  std::vector<double> lower_;
  std::vector<double> upper_;
  std::vector<Plane> planes_;
  Matrix normals_;
  std::vector<double> limits_;
  double worst_ = 0;  // The distance to the furthest plane that the point is outside of.
  std::vector<double> step_;
};

}  // namespace

bool Project(std::span<const Comparison> comparisons, std::span<const int> free, Draft& draft) {
  draft.Spend(std::ssize(comparisons) * std::ssize(free));
  if (free.empty() || draft.spent()) return false;
  Projection projection(free, draft);
  for (const Comparison& comparison : comparisons) projection.Add(comparison);
  return projection.Run();
}

}  // namespace genepool
