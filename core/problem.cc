#include "core/problem.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "core/limits.h"
#include "core/space/named_values.h"

namespace genepool {
namespace {

bool HasResult(const v1::StartPoint& point) {
  return !point.objectives().empty() || !point.constraints().empty();
}

void AddStart(const v1::StartPoint& point, int index, const Checks& checks, Problem& problem) {
  std::vector<double> values(problem.space.columns());
  ReadParams(problem.space, point.params(), checks.In("params"), values);
  // Expressions may look at a constant that the point leaves out.
  for (const Variable& variable : problem.space.variables()) {
    if (variable.genes() == 0)
      std::fill_n(values.begin() + variable.first_column, variable.size, variable.axis.ValueAt(0));
  }
  if (HasResult(point)) {
    const Inactive inactive = problem.rules.InactiveAt(values);
    problem.rules.Deactivate(values);
    for (const Variable& variable : problem.space.variables()) {
      if (variable.genes() > 0 && std::isnan(values[variable.first_column])) {
        checks.In("params").Fail(variable.name,
                                 "is missing, but a known result needs every variable");
      }
    }
    std::vector<double> result(problem.criteria.width());
    std::vector<double> metrics(problem.criteria.metrics().size());
    ReadResult(problem.criteria, point.objectives(), point.constraints(), checks, result);
    ReadMetrics(problem.criteria, point.metrics(), checks, metrics);
    problem.criteria.SetCurve({}, /*stopped=*/false, result);
    if (problem.rules.Broken(values, inactive, Rules::kSlackOfGivenPoints)) {
      ++problem.starts_left_out;
      return;
    }
    problem.start_results.AddRow(result);
    problem.start_metrics.AddRow(metrics);
  } else if (!point.metrics().empty()) {
    checks.Fail("metrics", "need a result to go with");
  }
  problem.starts.AddRow(values);
  problem.start_indices.push_back(index);
}

}  // namespace

Problem::Problem(const v1::Spec& spec, const Checks& checks)
    : space(spec),
      rules(spec, space, checks),
      region(space, rules),
      criteria(spec),
      noisy(spec.noisy()),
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
