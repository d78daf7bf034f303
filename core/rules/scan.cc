#include "core/rules/scan.h"

#include "core/space/moves.h"

namespace genepool {
namespace {

constexpr int64_t kMostScannedPoints = 1'000'000;
constexpr int64_t kMostScanWork = 1'000'000'000;

}  // namespace

Scan::Scan(const Space& space, const Rules& rules)
    : space_(space),
      rules_(rules),
      genes_(space.genes()),
      values_(space.columns()),
      steps_left_(std::min(kMostScannedPoints, kMostScanWork / (rules.cost() + space.columns()))) {
  if (rules.conditions().empty() && space.points() > kMostScannedPoints) state_ = State::kGivenUp;
  for (int gene = 0; gene < space.genes(); ++gene) {
    const Axis& axis = space.axis(gene);
    const int level =
        axis.kind() == GeneKind::kPermutation ? gene - space.owner(gene).first_gene : 0;
    genes_[gene] = axis.levels() > 0 ? axis.GeneAt(level) : axis.lower();
  }
  SeekAllowed();
}

void Scan::Next() {
  Advance();
  SeekAllowed();
}

void Scan::SeekAllowed() {
  for (; state_ == State::kAtPoint; Advance()) {
    space_.Decode(genes_, values_);
    rules_.FindInactive(values_, inactive_);
    if (!rules_.Broken(values_, inactive_)) return rules_.Deactivate(values_);
  }
}

// The last variable turns fastest, since a `when` looks only at earlier ones.
void Scan::Advance() {
  const std::vector<Variable>& variables = space_.variables();
  for (size_t i = variables.size(); i-- > 0;) {
    if (!inactive_.empty() && inactive_[i] != 0) continue;
    if (variables[i].axis.levels() == 0) {
      state_ = State::kGivenUp;
      return;
    }
    if (!AdvanceVariable(variables[i], genes_)) continue;
    if (--steps_left_ <= 0) state_ = State::kGivenUp;
    return;
  }
  state_ = State::kComplete;
}

}  // namespace genepool
