#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/session/validation.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/summary.h"
#include "client/cli/terminal/text.h"
#include "format/json.h"
#include "format/message_json.h"

namespace genepool::cli {
namespace {

std::string StageName(const v1::Algorithm& stage) {
  const auto* field = v1::Algorithm::descriptor()->FindFieldByNumber(stage.method_case());
  return field != nullptr ? field->name() : "unknown";
}

std::vector<std::string> DescribePlan(const v1::Spec& spec) {
  const v1::Auto& plan = spec.algorithm().auto_();
  std::vector<std::string> lines;
  // The algorithm's name has said it all.
  if (plan.stages_size() == 1 && !plan.stages(0).has_surrogate()) return lines;
  for (const v1::Algorithm& stage : plan.stages()) {
    if (!stage.has_surrogate() || !lines.empty()) {
      lines.push_back(
          absl::StrCat(lines.empty() ? "" : "then ", StageName(stage), ", until it converges"));
      continue;
    }
    const int64_t count = std::max(stage.surrogate().evaluations(), plan.handover().after());
    if (plan.stages_size() == 1 ||
        (spec.stop().has_evaluations() && spec.stop().evaluations() <= count)) {
      return {"surrogate, which searches on models of the results, for the whole budget"};
    }
    lines.push_back(absl::StrCat("surrogate, which searches on models of the results, for ",
                                 Counted(count, "evaluation")));
    if (const int64_t until = plan.handover().restart_until();
        until >= count + stage.surrogate().evaluations()) {
      lines.push_back(absl::StrCat("then new starts of it, until about evaluation ", until));
    }
  }
  const bool can_polish = spec.objectives_size() == 1 && !spec.noisy();
  if (!lines.empty() && plan.stages(0).has_surrogate() && can_polish &&
      plan.handover().polish_by() > 0) {
    lines.push_back(
        absl::StrCat("surrogate again, to refine the best point just before evaluation ",
                     plan.handover().polish_by()));
  }
  return lines;
}

std::string FormatPlan(const v1::Session& checked) {
  const v1::Spec& spec = checked.spec();
  int64_t values = 0;
  for (const v1::Variable& variable : spec.variables()) values += std::max(1, variable.size());
  Rows rows = {{"Session", checked.name()},
               {"Problem", absl::StrCat(Counted(values, "variable"), ", ",
                                        Counted(spec.require_size(), "rule"), ", ",
                                        Counted(spec.objectives_size(), "objective"), ", ",
                                        Counted(spec.constraints_size(), "constraint"))},
               {"Stop", DescribeStopRules(spec.stop())},
               {"Algorithm", checked.algorithm()}};
  for (const std::string& line : DescribePlan(spec)) rows.push_back({"", line});
  if (spec.asynchronous()) {
    rows.push_back({"Workers", "any number: it is asynchronous"});
  } else if (checked.parallelism() > 0) {
    rows.push_back({"Batches", absl::StrCat("of ", checked.parallelism(),
                                            " at first; --parallelism sets another size")});
  }
  return FormatTable(rows);
}

}  // namespace

absl::Status Check(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const v1::Session checked, ValidateSpec(arguments, /*with_probe=*/false));
  if (!arguments.json)
    return Print(Printable(arguments.spec_file) + " is valid.\n\n" + FormatPlan(checked));
  JsonObject object;
  object.Add("session", JsonString(checked.name()))
      .Add("algorithm", JsonString(checked.algorithm()));
  if (checked.parallelism() > 0) object.AddInteger("parallelism", checked.parallelism());
  return Print(object.Add("spec", MessageJson(checked.spec())).Finish() + "\n");
}

}  // namespace genepool::cli
