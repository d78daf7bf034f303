// Any text as a rule, and as a condition, through parsing to repaired candidates.

#include "core/resolve_spec.h"
#include "format/utf8.h"
#include "tests/fuzz/checking.h"
#include "tests/fuzz/examples.h"
#include "tests/fuzz/targets.h"

namespace genepool::fuzz {
namespace {

bool RunExpression(absl::string_view input) {
  static const v1::Spec kBase = ResolveText(R"(variables:
  - {name: x, size: 3, real: {min: -5, max: 5}}
  - {name: r, real: {min: 1e-3, max: 9, log: true}}
  - {name: n, integer: {min: 2, max: 20, step: 2}}
  - {name: c, categorical: {choices: [red, green]}}
  - {name: j, categorical: {choices: [null, 3, [1, 2]], json: true}, when: n > 4}
  - {name: b, boolean: {}}
  - {name: p, size: 3, permutation: {}, when: b}
  - {name: last, ordinal: {values: [1.5, 2, 8]}}
algorithm: {ga: {population: 4}})");
  v1::Spec spec = kBase;
  const std::string text = ValidUtf8(input);
  if (text.starts_with('?')) {
    spec.mutable_variables()->rbegin()->set_when(text.substr(1));
  } else {
    spec.add_require(text);
  }
  const absl::StatusOr<v1::Spec> resolved = ResolveSpec(spec);
  if (!resolved.ok()) return Refused(resolved.status());
  RunBatches(*SearchFor(*resolved), 2);
  return true;
}

std::vector<std::string> ExpressionSeeds() {
  return {"sum(x) + r == 1",
          "-1 <= x[0] < x[-1] <= n / 4 % 3",
          "not (c == 'red' and x[1] ** 2 * n > 50) or j in [None, [1, 2]]",
          "abs(min(x)) + sqrt(r) + exp(b) > log(n) * log10(r) - sin(1) + cos(2) * tan(.3e0)",
          "p[0] != 1 and `last` not in (2, 8)",
          "?c != \"green\" and j == 3"};
}

}  // namespace

Target ExpressionTarget() { return {"expression", RunExpression, ExpressionSeeds}; }

}  // namespace genepool::fuzz
