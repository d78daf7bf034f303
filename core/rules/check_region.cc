#include "core/rules/check_region.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace genepool {
namespace {

void RefuseRules(const v1::Spec& spec, std::span<const int> rules, const Checks& checks) {
  const std::span shown = rules.first(std::min<size_t>(rules.size(), 5));
  const auto quote = [&](std::string* out, int rule) { *out += Quoted(spec.require(rule)); };
  checks.In("require", rules[0])
      .Fail("", absl::StrCat("cannot be met: no point within the variables' ranges was found that "
                             "meets every rule. In the way: ",
                             absl::StrJoin(shown.begin(), shown.end(), ", ", quote),
                             shown.size() < rules.size() ? ", ..." : "",
                             ". What can only be approached is better made a constraint"));
}

}  // namespace

void CheckRegion(const v1::Spec& spec, const Problem& problem, const Checks& checks) {
  if (spec.require().empty()) return;
  if (const std::vector<int> rules = problem.region.RulesInTheWay(); !rules.empty())
    return RefuseRules(spec, rules, checks);
  std::vector<double> values(problem.space.columns());
  for (int64_t i = problem.start_results.rows(); i < problem.starts.rows() && checks.ok(); ++i) {
    const ConstRow given = problem.starts[i];
    const std::optional<int> broken = problem.region.Complete(given, /*fresh=*/true, values);
    if (!broken) continue;
    checks.In("start", problem.start_indices[i])
        .Fail("", absl::StrCat("breaks the rule ", Quoted(spec.require(*broken)),
                               IsFailure(given)
                                   ? ", whatever was tried for the variables that it leaves out"
                                   : ""));
  }
}

}  // namespace genepool
