#pragma once

#include <bit>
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

// Fills the result of a row that the search is not to know, such as a withdrawn one. To all that
// does not ask for it, it is a failure.
inline constexpr uint64_t kVoidBits = 0x7ff8'0000'4745'4e45;
inline bool IsVoid(ConstRow result) { return std::bit_cast<uint64_t>(result[0]) == kVoidBits; }

// The objectives and constraints of a problem. A result is a row of their values in that order,
// in the user's signs; a NaN in it marks a failure. With early stopping the row goes on with what
// the search needs of a curve: the step at which it stopped or 0, and its value at each check.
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
  int measures() const { return objectives() + constraints(); }
  int width() const {
    return measures() + (checks_.empty() ? 0 : 1 + static_cast<int>(checks_.size()));
  }
  // Of the measures.
  const std::vector<std::string>& names() const { return names_; }
  const std::vector<std::string>& metrics() const { return metrics_; }

  // Of a whole curve, and those at which there are cutoffs. Without early stopping 0, and none.
  int steps() const { return steps_; }
  const std::vector<int>& checks() const { return checks_; }
  int StoppedAt(ConstRow result) const {
    return checks_.empty() || !(result[measures()] > 0)
               ? 0
               : static_cast<int>(std::min<double>(result[measures()], steps_));
  }
  // Infinite where the curve did not get.
  double CostAtCheck(ConstRow result, int check) const {
    return Signed(0, result[measures() + 1 + check]);
  }
  // Fills in the rest of a row whose measures are there. A `curve` may be empty.
  void SetCurve(ConstRow curve, bool stopped, Row result) const;

  // Turns an objective's value into a cost to minimize, and a cost back into a value.
  double Signed(int objective, double value) const { return signs_[objective] * value; }
  bool maximizes(int objective) const { return signs_[objective] < 0; }

  Score Judge(ConstRow result) const {
    if (IsFailure(result)) return {};
    // Behind all that is feasible, and the further the earlier it stopped.
    if (const int step = StoppedAt(result); step > 0)
      return {.violation = Score::kStepLacking * (steps_ + 1 - step), .cost = Signed(0, result[0])};
    return {.violation = limits_.empty() ? 0 : Violation(result), .cost = Signed(0, result[0])};
  }

  double Violation(ConstRow result) const;
  const Limit& limit(int constraint) const { return limits_[constraint]; }
  // The cost beyond which the spec says that an objective is of no interest; NaN if it does not.
  double reference(int objective) const { return references_[objective]; }

 private:
  std::vector<std::string> names_;
  std::vector<std::string> metrics_;
  int steps_ = 0;
  std::vector<int> checks_;
  std::vector<double> signs_;
  std::vector<double> references_;
  std::vector<Limit> limits_;
};

}  // namespace genepool
