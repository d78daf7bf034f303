#include "server/service/probe.h"

#include <cmath>
#include <numeric>

#include "core/problem.h"
#include "core/space/named_values.h"

namespace genepool {
namespace {

// With the first of choices, and permutations in order.
std::vector<double> MiddleOf(const Space& space) {
  std::vector<double> genes(space.genes());
  for (int gene = 0; gene < space.genes(); ++gene) {
    const Axis& axis = space.axis(gene);
    genes[gene] = axis.kind() <= GeneKind::kOrdered ? std::midpoint(axis.lower(), axis.upper())
                  : axis.kind() == GeneKind::kPermutation ? gene - space.owner(gene).first_gene
                                                          : 0;
  }
  std::vector<double> values(space.columns());
  space.Decode(genes, values);
  return values;
}

// As ReadParams, but an element of a vector that is unset becomes NaN too.
void ReadWanted(const Space& space, NamedParams params, ConstRow middle, const Checks& checks,
                Row given) {
  std::vector<int> gaps;
  for (const Variable& variable : space.variables()) {
    const auto found = params.find(variable.name);
    if (found == params.end() || variable.axis.kind() == GeneKind::kPermutation) continue;
    for (int i = 0; i < std::min(variable.size, found->second.list().values_size()); ++i) {
      v1::Value& element = *found->second.mutable_list()->mutable_values(i);
      if (element.ByteSizeLong() > 0) continue;
      WriteScalar(variable, middle[gaps.emplace_back(variable.first_column + i)], element);
    }
  }
  ReadParams(space, params, checks, given);
  for (const int column : gaps) given[column] = NAN;
}

}  // namespace

absl::Status FindProbe(const v1::Spec& spec, const v1::StartPoint& wanted, v1::Candidate& out) {
  absl::Status status;
  const Problem problem(spec, Checks(status));
  const Checks checks = Checks(status).In("probe");
  if (HasResult(wanted) || !wanted.metrics().empty()) checks.Fail("", "takes only params");
  std::vector<double> given(problem.space.columns());
  if (!status.ok()) return status;
  std::vector<double> values = MiddleOf(problem.space);
  ReadWanted(problem.space, wanted.params(), values, checks.In("params"), given);
  if (!status.ok()) return status;
  if (const std::optional<int> rule = problem.FillGaps(given, values))
    checks.Fail("", "breaks the rule " + Quoted(spec.require(*rule)));
  out.set_id(1);
  WriteParams(problem.space, values, *out.mutable_params(), problem.rules.InactiveAt(values));
  return status;
}

}  // namespace genepool
