#include "core/problem.h"

#include <cmath>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "core/limits.h"
#include "core/past_point.h"
#include "core/space/moves.h"

namespace genepool {
namespace {

void CopyGiven(ConstRow given, Row values) {
  for (size_t column = 0; column < values.size(); ++column) {
    if (!std::isnan(given[column])) values[column] = given[column];
  }
}

// A value that is given is meant to count, so the gaps are drawn again until its variable is
// active.
void ActivateGiven(const Problem& problem, ConstRow given, Row values) {
  const Rules& rules = problem.rules;
  const auto all_active = [&](ConstRow point) {
    const Inactive inactive = rules.InactiveAt(point);
    return std::ranges::none_of(rules.conditions(), [&](const Rules::Condition& one) {
      return inactive[one.variable] != 0 &&
             !std::ranges::all_of(given.subspan(one.first_column, one.stand_ins.size()),
                                  [](double value) { return std::isnan(value); });
    });
  };
  if (!IsFailure(given) || all_active(values)) return;
  std::vector<double> genes(problem.space.genes());
  std::vector<double> drawn(values.size());
  Random random(std::bit_cast<uint64_t>(std::accumulate(values.begin(), values.end(), 0.0)), 0,
                Purpose::kNovelty);
  for (int64_t tries = std::min<int64_t>(200, 100'000 / (rules.cost() + std::ssize(values)));
       tries >= 0; --tries) {
    DrawPoint(problem.space, random, genes);
    problem.space.Decode(genes, drawn);
    CopyGiven(given, drawn);
    if (all_active(drawn)) return CopyCells<double>(drawn, values.data());
  }
}

void AddKnownStart(const v1::StartPoint& point, int index, const Checks& checks, Problem& problem) {
  const PastPoint past = ReadPastPoint(problem.space, problem.rules, point.params(),
                                       /*foreign=*/false, checks.In("params"));
  std::vector<double> result(problem.criteria.width());
  std::vector<double> metrics(problem.criteria.metrics().size());
  ReadResult(problem.criteria, point.objectives(), point.constraints(), checks, result);
  ReadMetrics(problem.criteria, point.metrics(), checks, metrics);
  problem.criteria.SetCurve({}, /*stopped=*/false, result);
  if (!past.fault.empty()) {
    problem.starts_left_out.emplace_back(index, past.fault);
    return;
  }
  problem.starts.AddRow(past.values);
  problem.start_results.AddRow(result);
  problem.start_metrics.AddRow(metrics);
  problem.start_indices.push_back(index);
}

void AddStart(const v1::StartPoint& point, int index, const Checks& checks, Problem& problem) {
  if (HasResult(point)) return AddKnownStart(point, index, checks, problem);
  if (!point.metrics().empty()) checks.Fail("metrics", "need a result to go with");
  std::vector<double> values(problem.space.columns());
  ReadParams(problem.space, point.params(), checks.In("params"), values);
  problem.starts.AddRow(values);
  problem.start_indices.push_back(index);
}

}  // namespace

std::optional<int> Problem::FillGaps(ConstRow given, Row values) const {
  CopyGiven(given, values);
  if (rules.empty()) return std::nullopt;
  ActivateGiven(*this, given, values);
  const std::optional<int> broken = region.Complete(given, /*fresh=*/false, values);
  rules.Deactivate(values);
  return broken;
}

Problem::Problem(const v1::Spec& spec, const Checks& checks)
    : space(spec),
      rules(spec, space, checks),
      region(space, rules),
      criteria(spec),
      noisy(spec.noisy()),
      remeasures(spec.remeasure().share() > 0),
      asynchronous(spec.asynchronous()),
      starts(0, space.columns()),
      start_results(0, criteria.width()),
      start_metrics(0, spec.metrics_size()) {
  const int64_t most =
      limits::kPopulationCells / (space.columns() + criteria.width() + spec.metrics_size());
  if (spec.start_size() > most) {
    checks.Fail("start", absl::StrCat("has ", spec.start_size(),
                                      " points, but the limit at this width is ", most));
  }
  for (const bool with_result : {true, false}) {
    for (int i = 0; i < spec.start_size() && checks.ok(); ++i) {
      if (HasResult(spec.start(i)) == with_result) {
        AddStart(spec.start(i), i, checks.In("start", i), *this);
      }
    }
  }
}

}  // namespace genepool
