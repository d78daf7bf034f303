#include "client/cli/program/stand_ins.h"

#include <algorithm>

namespace genepool {
namespace {

v1::Value StandIn(const v1::Variable& variable, int index) {
  v1::Value value;
  if (variable.has_real()) {
    value.set_real(variable.real().min());
  } else if (variable.has_integer()) {
    value.set_integer(variable.integer().min());
  } else if (!variable.ordinal().values().empty()) {
    const auto& values = variable.ordinal().values();
    value.set_real(*std::min_element(values.begin(), values.end()));
  } else if (!variable.categorical().choices().empty()) {
    value.set_choice(variable.categorical().choices(0));
    value.set_json(variable.categorical().json());
  } else if (variable.has_permutation()) {
    value.set_integer(index);
  } else {
    value.set_boolean(false);
  }
  return value;
}

}  // namespace

v1::Candidate WithStandIns(v1::Candidate candidate, const v1::Spec& spec) {
  for (const v1::Variable& variable : spec.variables()) {
    if (variable.when().empty() || candidate.params().contains(variable.name())) continue;
    v1::Value& value = (*candidate.mutable_params())[variable.name()];
    if (!variable.has_size()) value = StandIn(variable, 0);
    for (int i = 0; i < variable.size(); ++i) {
      *value.mutable_list()->add_values() = StandIn(variable, i);
    }
  }
  return candidate;
}

}  // namespace genepool
