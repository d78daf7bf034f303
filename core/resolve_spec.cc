#include "core/resolve_spec.h"

#include <array>
#include <cmath>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "core/algorithms/registry.h"
#include "core/limits.h"
#include "core/noise/remeasurer.h"
#include "core/problem.h"
#include "core/rules/check_region.h"
#include "core/search/cutoffs.h"
#include "core/space/check_variables.h"
#include "core/space/named_values.h"
#include "format/duration.h"
#include "format/number.h"

namespace genepool {
namespace {

// Names become placeholders in templates and columns in sheets.
absl::string_view FaultOfName(const std::string& name) {
  static constexpr std::array<absl::string_view, 5> kReserved = {"id", "session", "generation",
                                                                 "feasible", "failure"};
  if (name.size() > limits::kNameBytes) return "a name has at most 128 bytes";
  if (std::ranges::any_of(name, absl::ascii_iscntrl)) return "a name has no control characters";
  if (absl::StripAsciiWhitespace(name) != name) return "a name has no space at either end";
  if (name.find_first_of("{}[]") != std::string::npos || name.starts_with('@')) {
    return "a name has none of { } [ ] and does not start with @";
  }
  if (std::ranges::find(kReserved, absl::AsciiStrToLower(name)) != kReserved.end()) {
    return "that name is reserved for a column of exports";
  }
  return "";
}

void CheckNames(const v1::Spec& spec, const Checks& checks) {
  absl::flat_hash_set<std::string> taken;
  const auto check_all = [&](absl::string_view field, const auto& items) {
    for (int i = 0; i < items.size(); ++i) {
      const std::string& name = items[i].name();
      if (name.empty()) checks.In(field, i).Fail("name", "is missing");
      absl::string_view fault = FaultOfName(name);
      if (!taken.insert(absl::AsciiStrToLower(name)).second) {
        fault =
            field == "metrics"
                ? "something else has that name already, whatever its case"
                : "a variable, objective or constraint has that name already, whatever its case";
      }
      if (fault.empty()) continue;
      checks.In(field, i).Fail("name", absl::StrCat("is ", Quoted(name), ", but ", fault));
    }
  };
  check_all("objectives", spec.objectives());
  check_all("variables", spec.variables());
  check_all("constraints", spec.constraints());
  check_all("metrics", spec.metrics());
}

void ResolveConstraint(v1::Constraint& constraint, const Checks& checks) {
  if (!constraint.has_min() && !constraint.has_max()) constraint.set_max(0);
  if (!constraint.has_tolerance()) constraint.set_tolerance(0);
  if (!constraint.has_scale()) constraint.set_scale(1);
  if (constraint.has_min() && constraint.min() != -HUGE_VAL) checks.Finite("min", constraint.min());
  if (constraint.has_max() && constraint.max() != HUGE_VAL) checks.Finite("max", constraint.max());
  if (constraint.has_min() && constraint.has_max()) {
    checks.Require(constraint.min() <= constraint.max(), "max", constraint.max(),
                   "must be at least min, " + FormatNumber(constraint.min()));
  }
  checks.AtLeast("tolerance", constraint.tolerance(), 0);
  checks.Positive("scale", constraint.scale());
}

void CheckCount(absl::string_view field, int count, int limit, const Checks& checks) {
  if (count <= limit) return;
  checks.Fail(field, absl::StrCat("has ", count, " entries, but the limit is ", limit));
}

void ResolveCriteria(v1::Spec& spec, const Checks& checks) {
  if (spec.objectives().empty()) spec.add_objectives()->set_name("objective");
  CheckCount("objectives", spec.objectives_size(), limits::kObjectives, checks);
  CheckCount("constraints", spec.constraints_size(), limits::kConstraints, checks);
  CheckCount("metrics", spec.metrics_size(), limits::kMetrics, checks);
  CheckCount("require", spec.require_size(), limits::kRules, checks);
  for (v1::Objective& objective : *spec.mutable_objectives()) {
    if (objective.goal() == v1::GOAL_UNSPECIFIED) objective.set_goal(v1::GOAL_MINIMIZE);
  }
  for (int i = 0; i < spec.constraints_size(); ++i) {
    ResolveConstraint(*spec.mutable_constraints(i), checks.In("constraints", i));
  }
}

void ResolveFront(v1::Spec& spec, const Checks& checks) {
  const int objectives = spec.objectives_size();
  for (int i = 0; i < objectives; ++i) {
    if (!spec.objectives(i).has_reference()) continue;
    const double reference = spec.objectives(i).reference();
    checks.In("objectives", i).Finite("reference", reference);
    checks.In("objectives", i)
        .Require(objectives > 1 && objectives <= limits::kHypervolumeObjectives, "reference",
                 reference, "it bounds the hypervolume, which is for two or three objectives");
  }
  if (objectives > 1 && !spec.has_front_size()) spec.set_front_size(500);
  if (!spec.has_front_size()) return;
  checks.Require(objectives > 1, "front_size", spec.front_size(),
                 "a front is for several objectives");
  checks.Between("front_size", spec.front_size(), 2, limits::kFrontSize);
}

void CheckBytes(absl::string_view field, absl::string_view verb, int64_t bytes, int64_t limit,
                const Checks& checks) {
  if (bytes <= limit) return;
  checks.Fail(field, absl::StrCat(verb, " ", bytes, " bytes, but the limit is ", limit));
}

}  // namespace

void RefuseUnknownParts(const google::protobuf::Message& message, const Checks& checks) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  if (!reflection.GetUnknownFields(message).empty()) {
    checks.Fail("", "has a field that this server does not know; is the client newer?");
  }
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const google::protobuf::FieldDescriptor* field : fields) {
    if (field->enum_type() != nullptr && !field->is_repeated()) {
      const int number = reflection.GetEnumValue(message, field);
      checks.Require(field->enum_type()->FindValueByNumber(number) != nullptr, field->name(),
                     number, "this server knows no such value");
    } else if (field->message_type() != nullptr && !field->is_repeated()) {
      RefuseUnknownParts(reflection.GetMessage(message, field), checks.In(field->name()));
    } else if (field->message_type() != nullptr) {
      for (int i = 0; i < reflection.FieldSize(message, field); ++i) {
        RefuseUnknownParts(reflection.GetRepeatedMessage(message, field, i),
                           checks.In(field->name(), i));
      }
    }
  }
}

void CheckStop(const v1::Stop& stop, int objectives, const Checks& checks) {
  if (stop.has_evaluations()) {
    checks.Between("evaluations", static_cast<double>(stop.evaluations()), 1, 1e18);
  }
  if (stop.has_generations()) {
    checks.AtLeast("generations", static_cast<double>(stop.generations()), 0);
  }
  if (stop.has_time()) checks.Positive("time", absl::ToDoubleSeconds(FromProto(stop.time())));
  if (stop.has_stagnation()) {
    checks.AtLeast("stagnation", static_cast<double>(stop.stagnation()), 1);
  }
  if (stop.has_tolerance()) {
    checks.Finite("tolerance", stop.tolerance());
    checks.AtLeast("tolerance", stop.tolerance(), 0);
    checks.Require(stop.has_stagnation(), "tolerance", stop.tolerance(),
                   "it is for stagnation, which is not set");
    checks.Require(objectives <= limits::kHypervolumeObjectives, "tolerance", stop.tolerance(),
                   "it applies to the hypervolume, which is for two or three objectives");
  }
  if (stop.has_target()) {
    checks.Require(!std::isnan(stop.target()), "target", stop.target(), "must be a number");
    checks.Require(objectives == 1, "target", stop.target(), "a target is for one objective");
  }
}

void ResolveWorkers(v1::Workers& workers, const Checks& checks) {
  if (!workers.has_lease()) *workers.mutable_lease() = ToProto(absl::Hours(1));
  if (!workers.has_attempts()) workers.set_attempts(5);
  if (!workers.has_max_failures()) workers.set_max_failures(50);
  checks.Positive("lease", absl::ToDoubleSeconds(FromProto(workers.lease())));
  checks.AtLeast("attempts", workers.attempts(), 1);
  checks.AtLeast("max_failures", workers.max_failures(), 0);
}

absl::StatusOr<v1::Spec> ResolveSpec(v1::Spec spec) {
  absl::Status status;
  const Checks checks(status);
  CheckBytes("", "takes", static_cast<int64_t>(spec.ByteSizeLong()), limits::kSpecBytes, checks);
  if (!status.ok()) return status;

  RefuseUnknownParts(spec, checks);
  ResolveCriteria(spec, checks);
  ResolveFront(spec, checks);
  CheckNames(spec, checks);
  ResolveVariables(spec, checks);
  ResolveEarlyStopping(spec, checks);
  ResolveRemeasure(spec, checks);
  CheckStop(spec.stop(), spec.objectives_size(), checks.In("stop"));
  ResolveWorkers(*spec.mutable_workers(), checks.In("workers"));
  if (spec.durability() == v1::DURABILITY_UNSPECIFIED) spec.set_durability(v1::DURABILITY_DISK);
  if (!status.ok()) return status;

  const Problem problem(spec, checks);
  CheckBytes("variables", "make a candidate of up to", NamedParamsBytes(problem.space),
             limits::kNamedCandidateBytes, checks);
  if (!status.ok()) return status;

  CheckRegion(spec, problem, checks);
  if (!status.ok()) return status;

  ResolveAlgorithm({problem, spec.stop(), checks.In("algorithm")}, *spec.mutable_algorithm());
  if (!status.ok()) return status;
  return spec;
}

}  // namespace genepool
