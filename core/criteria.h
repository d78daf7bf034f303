#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "core/grid.h"
#include "core/score.h"
#include "genepool/v1/spec.pb.h"

namespace genepool {

inline bool IsFailure(ConstRow result) {
  return std::ranges::any_of(result, [](double value) { return std::isnan(value); });
}

// The objectives and constraints of a problem. A result is a row of their values in that order,
// in the user's signs; a NaN in it marks a failure.
class Criteria {
 public:
  // With the tolerance. An open side is infinite.
  struct Limit {
    double low;
    double high;
    double scale;
  };

  // `spec` must have its objectives and constraints resolved.
  explicit Criteria(const v1::Spec& spec);

  int objectives() const { return static_cast<int>(signs_.size()); }
  int constraints() const { return static_cast<int>(limits_.size()); }
  int width() const { return objectives() + constraints(); }
  const std::vector<std::string>& names() const { return names_; }

  // Turns an objective's value into a cost to minimize, and a cost back into a value.
  double Signed(int objective, double value) const { return signs_[objective] * value; }
  bool maximizes(int objective) const { return signs_[objective] < 0; }

  Score Judge(ConstRow result) const {
    if (IsFailure(result)) return {};
    return {.violation = limits_.empty() ? 0 : Violation(result), .cost = Signed(0, result[0])};
  }

  const Limit& limit(int constraint) const { return limits_[constraint]; }
  // The cost beyond which the spec says that an objective is of no interest; NaN if it does not.
  double reference(int objective) const { return references_[objective]; }

 private:
  double Violation(ConstRow result) const;

  std::vector<std::string> names_;
  std::vector<double> signs_;
  std::vector<double> references_;
  std::vector<Limit> limits_;
};

}  // namespace genepool
