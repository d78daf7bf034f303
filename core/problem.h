#pragma once

#include <optional>
#include <string>

#include "core/checks.h"
#include "core/criteria.h"
#include "core/grid.h"
#include "core/rules/region.h"
#include "core/space/space.h"
#include "genepool/v1/spec.pb.h"

namespace genepool {

inline bool HasResult(const v1::StartPoint& point) {
  return !point.objectives().empty() || !point.constraints().empty();
}

// What a spec asks for, in the engine's terms.
struct Problem {
  // All of `spec` but its expressions, start points and algorithm must be resolved. Faults of the
  // first two go to `checks`.
  Problem(const v1::Spec& spec, const Checks& checks);
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;

  // The values of a candidate: as Space::Decode, but inactive variables have their stand-ins.
  void Decode(ConstRow genes, Row values) const {
    space.Decode(genes, values);
    if (!rules.conditions().empty()) rules.Deactivate(values);
  }
  // Makes `values`, a point of the space, agree with `given` wherever that has no NaN, and moves
  // the rest within the rules. Returns a rule that stays broken, if it finds no way.
  std::optional<int> FillGaps(ConstRow given, Row values) const;
  // Whether a search keeps from evaluating a point twice. Rules and conditions lead many proposals
  // to the same point, even among reals.
  bool remembers_points() const { return !noisy && (space.discrete() || !rules.empty()); }

  Space space;
  Rules rules;
  Region region;
  Criteria criteria;
  bool noisy = false;
  bool remeasures = false;
  bool asynchronous = false;
  // The values of the start points, NaN where they have gaps. Those with a known result are first.
  Matrix starts;
  Matrix start_results;
  Matrix start_metrics;
  std::vector<int> start_indices;  // Of each in the spec.
  // The known results that are not among them, by index in the spec, and why.
  std::vector<std::pair<int, std::string>> starts_left_out;
};

}  // namespace genepool
