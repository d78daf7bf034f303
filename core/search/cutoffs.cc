#include "core/search/cutoffs.h"

#include "absl/strings/str_cat.h"
#include "core/limits.h"

namespace genepool {
namespace {

constexpr size_t kLeastCurves = 4;
// A search improves, so older curves would let nearly all pass.
constexpr size_t kRecentCurves = 12;

}  // namespace

void ResolveEarlyStopping(v1::Spec& spec, const Checks& checks) {
  if (!spec.has_early_stopping()) return;
  v1::EarlyStopping& options = *spec.mutable_early_stopping();
  const Checks own = checks.In("early_stopping");
  if (spec.objectives_size() > 1) own.Fail("", "is for one objective");
  if (!options.has_steps()) own.Fail("steps", "is missing");
  own.Between("steps", options.steps(), 2, limits::kSteps);
  if (!options.has_keep()) options.set_keep(0.25);
  own.Positive("keep", options.keep());
  own.Probability("keep", options.keep());
  if (options.at().empty()) {
    for (const int part : {81, 27, 9, 3}) {
      if (options.steps() >= part || part == 3) options.add_at(std::max(1, options.steps() / part));
    }
  }
  if (options.at_size() > limits::kCutoffs)
    own.Fail("at", absl::StrCat("may have ", limits::kCutoffs, " steps at most"));
  for (int i = 0; i < options.at_size() && own.ok(); ++i) {
    const int least = i == 0 ? 1 : options.at(i - 1) + 1;
    own.In("at", i).Require(options.at(i) >= least && options.at(i) < options.steps(), "",
                            options.at(i),
                            "the steps must ascend from 1, and come before the last");
  }
}

Cutoffs::Cutoffs(const Criteria& criteria, const v1::EarlyStopping& options)
    : criteria_(criteria),
      keep_(options.keep()),
      recent_(criteria.checks().size()),
      best_(0, criteria.width()) {}

void Cutoffs::Add(ConstRow result) {
  const bool complete = criteria_.Judge(result).feasible();
  if (!complete && (IsFailure(result) || criteria_.StoppedAt(result) == 0)) return;
  for (int check = 0; check < std::ssize(recent_); ++check) {
    const double cost = criteria_.CostAtCheck(result, check);
    if (!std::isfinite(cost)) continue;
    std::vector<double>& costs = recent_[check];
    if (costs.size() >= kRecentCurves) costs.erase(costs.begin());
    costs.push_back(cost);
  }
  if (!complete || !std::isfinite(criteria_.CostAtCheck(result, 0))) return;
  if (best_.rows() > 0 && !(criteria_.Judge(result) < criteria_.Judge(best_[0]))) return;
  best_.Resize(0);
  best_.AddRow(result);
}

void Cutoffs::Write(Row cutoffs) const {
  for (int check = 0; check < std::ssize(recent_); ++check) {
    std::vector<double> costs = recent_[check];
    cutoffs[check] = NAN;
    // Without a complete one, stopping could leave the search with no answer.
    if (costs.size() < kLeastCurves || best_.rows() == 0) continue;
    const auto passing = static_cast<size_t>(std::ceil(keep_ * static_cast<double>(costs.size())));
    std::ranges::sort(costs);
    double cutoff = costs[std::clamp<size_t>(passing, 1, costs.size()) - 1];
    // A curve like the best passes, however slowly that began.
    if (const double cost = criteria_.CostAtCheck(best_[0], check); std::isfinite(cost))
      cutoff = std::max(cutoff, cost);
    cutoffs[check] = criteria_.Signed(0, cutoff);
  }
}

void Cutoffs::Persist(Checkpoint& checkpoint) {
  for (size_t check = 0; check < recent_.size(); ++check) {
    checkpoint.Field(absl::StrCat("cutoffs.recent.", check), recent_[check]);
    checkpoint.Require(!IsFailure(recent_[check]));
  }
  checkpoint.Field("cutoffs.best", best_);
}

}  // namespace genepool
