#include "core/criteria.h"

#include <cfloat>
#include <cmath>

namespace genepool {

Criteria::Criteria(const v1::Spec& spec) {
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
