#include "core/criteria.h"

#include <cfloat>
#include <cmath>

namespace genepool {

Criteria::Criteria(const v1::Spec& spec)
    : steps_(spec.early_stopping().steps()),
      checks_(spec.early_stopping().at().begin(), spec.early_stopping().at().end()) {
  for (const v1::Metric& metric : spec.metrics()) metrics_.push_back(metric.name());
  for (const v1::Objective& objective : spec.objectives()) {
    names_.push_back(objective.name());
    signs_.push_back(objective.goal() == v1::GOAL_MAXIMIZE ? -1 : 1);
    references_.push_back(objective.has_reference() ? signs_.back() * objective.reference() : NAN);
  }
  for (const v1::Constraint& constraint : spec.constraints()) {
    names_.push_back(constraint.name());
    limits_.push_back(
        {.low = constraint.has_min() ? constraint.min() - constraint.tolerance() : -HUGE_VAL,
         .high = constraint.has_max() ? constraint.max() + constraint.tolerance() : HUGE_VAL,
         .scale = constraint.scale()});
  }
}

void Criteria::SetCurve(ConstRow curve, bool stopped, Row result) const {
  if (checks_.empty()) return;
  result[measures()] = stopped ? static_cast<double>(curve.size()) : 0;
  for (size_t i = 0; i < checks_.size(); ++i) {
    const size_t index = checks_[i] - 1;
    const bool known = index < curve.size() && !std::isnan(curve[index]);
    result[measures() + 1 + i] = known ? curve[index] : Signed(0, HUGE_VAL);
  }
}

double Criteria::Violation(ConstRow result) const {
  double violation = 0;
  for (int i = 0; i < constraints(); ++i) {
    const Limit& limit = limits_[i];
    const double value = result[objectives() + i];
    if (value >= limit.low && value <= limit.high) continue;
    const double excess = value < limit.low ? limit.low - value : value - limit.high;
    violation += std::max(excess / limit.scale, DBL_MIN);
  }
  return std::min(violation, DBL_MAX);
}

}  // namespace genepool
