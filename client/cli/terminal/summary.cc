#include "client/cli/terminal/summary.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/cli/terminal/estimate.h"
#include "client/cli/terminal/text.h"
#include "format/choice_text.h"
#include "format/duration.h"
#include "format/enum_name.h"
#include "format/number.h"

namespace genepool::cli {
namespace {

constexpr size_t kVectorLineWidth = 80;
constexpr absl::string_view kGenerationLayout = "%10s %12s %13s %13s %13s %10s %9s\n";
constexpr absl::string_view kFrontGenerationLayout = "%10s %12s %6s %13s %10s %9s\n";
constexpr absl::string_view kInfeasible =
    "INFEASIBLE: no candidate meets every constraint. The nearest is";
constexpr size_t kFrontRows = 20;
constexpr int kFrontVariableColumns = 8;

// Variables are exact, since people copy them.
std::string ScalarText(const v1::Value& value, const v1::Variable& variable) {
  if (value.has_real()) return FormatNumber(value.real());
  if (value.has_integer()) return absl::StrCat(value.integer());
  if (value.has_boolean()) return value.boolean() ? "true" : "false";
  return ChoiceText(value.choice(), variable.categorical());
}

void AddVariableRows(const v1::Variable& variable, const v1::Value& value, Rows& rows) {
  rows.push_back({"  " + variable.name(), value.has_list() ? "" : ScalarText(value, variable)});
  for (const v1::Value& element : value.list().values()) {
    const std::string text = ScalarText(element, variable);
    const size_t used = rows.back()[1].size();
    if (used > 0 && used + text.size() >= kVectorLineWidth) rows.push_back({"", ""});
    std::string& line = rows.back()[1];
    absl::StrAppend(&line, line.empty() ? "" : " ", text);
  }
}

Rows EvaluationRows(const v1::Evaluation& evaluation, const v1::Spec& spec) {
  Rows rows = VariableRows(evaluation.params(), spec);
  rows.push_back({spec.objectives_size() == 1 ? "Objective" : "Objectives"});
  for (const v1::Objective& objective : spec.objectives()) {
    const bool measured = evaluation.objectives().contains(objective.name());
    rows.push_back({"  " + objective.name(),
                    measured ? BelievedTextWithCount(evaluation, objective.name()) : "-",
                    objective.goal() == v1::GOAL_MAXIMIZE ? "maximized" : "minimized"});
  }
  if (!spec.constraints().empty()) rows.push_back({"Constraints"});
  for (const v1::Constraint& constraint : spec.constraints()) {
    const std::string& name = constraint.name();
    rows.push_back({"  " + name, BelievedText(evaluation, name), DescribeLimits(constraint),
                    Verdict(constraint, BelievedValue(evaluation, name))});
  }
  if (!evaluation.metrics().empty()) rows.push_back({"Metrics"});
  for (const v1::Metric& metric : spec.metrics()) {
    const auto found = evaluation.metrics().find(metric.name());
    if (found != evaluation.metrics().end())
      rows.push_back({"  " + metric.name(), Rounded(found->second)});
  }
  return rows;
}

std::string DescribeFront(const v1::FrontSummary& front) {
  if (front.size() == 0) return "-";
  if (!front.feasible()) return "none feasible";
  return absl::StrCat(
      "front of ", front.size(),
      front.has_hypervolume() ? ", hypervolume " + Rounded(front.hypervolume()) : "");
}

bool VariablesFitInATable(const v1::Spec& spec) {
  int columns = 0;
  for (const v1::Variable& variable : spec.variables()) columns += std::max(1, variable.size());
  return columns <= kFrontVariableColumns;
}

std::string BriefText(const v1::Value& value, const v1::Variable& variable) {
  if (!value.has_list())
    return value.has_real() ? Rounded(value.real()) : ScalarText(value, variable);
  return absl::StrJoin(value.list().values(), " ", [&](std::string* out, const v1::Value& element) {
    *out += BriefText(element, variable);
  });
}

// Evenly spaced points of the front, with both of its ends.
Rows FrontRows(const std::vector<v1::Evaluation>& front, const v1::Spec& spec) {
  const size_t count = std::min(front.size(), kFrontRows);
  Rows rows(count + 1);
  const auto add_column = [&](const std::string& title, const auto& cell) {
    rows[0].push_back(title);
    for (size_t i = 0; i < count; ++i) {
      rows[i + 1].push_back(cell(front[i * (front.size() - 1) / std::max<size_t>(1, count - 1)]));
    }
  };
  using Point = const v1::Evaluation&;
  add_column("id", [](Point point) { return absl::StrCat(point.id()); });
  for (const v1::Objective& one : spec.objectives()) {
    add_column(one.name() + (one.goal() == v1::GOAL_MAXIMIZE ? " (max)" : " (min)"),
               [&](Point point) { return BelievedText(point, one.name()); });
  }
  if (front[0].repeats() > 0) {
    add_column("measurements", [](Point point) { return absl::StrCat(point.repeats()); });
  }
  if (!VariablesFitInATable(spec)) return rows;
  for (const v1::Variable& one : spec.variables()) {
    add_column(one.name(), [&](Point point) {
      const auto found = point.params().find(one.name());
      return found != point.params().end() ? BriefText(found->second, one) : "";
    });
  }
  return rows;
}

std::string FormatHypervolume(const v1::FrontSummary& front, const v1::Spec& spec) {
  if (!front.has_hypervolume()) return "";
  const auto bound = [&](std::string* out, const v1::Objective& one) {
    absl::StrAppend(out, Printable(one.name()), " ", Rounded(front.reference().at(one.name())));
  };
  return absl::StrCat("Its hypervolume is ", Rounded(front.hypervolume()), ", measured from ",
                      absl::StrJoin(spec.objectives(), ", ", bound), ".\n");
}

std::string FormatEvaluation(absl::string_view verdict, const v1::Evaluation& evaluation,
                             const v1::Session& session) {
  return absl::StrCat(FormatHeadline(session), verdict, " candidate ", evaluation.id(),
                      " of generation ", evaluation.generation(), ".\n\n",
                      FormatTable(EvaluationRows(evaluation, session.spec())));
}

std::string FormatWarnings(const v1::Session& session) {
  std::string text;
  for (const std::string& warning : session.warnings()) {
    absl::StrAppend(&text, "Warning: ", Printable(warning), "\n");
  }
  return text;
}

std::string FormatAdvice(const v1::Fleet& fleet) {
  return fleet.advice().empty() ? "" : Printable(fleet.advice()) + "\n";
}

std::string RoundedOrDash(bool present, double value) { return present ? Rounded(value) : "-"; }

}  // namespace

Rows VariableRows(const google::protobuf::Map<std::string, v1::Value>& params,
                  const v1::Spec& spec) {
  Rows rows = {{"Variables"}};
  for (const v1::Variable& variable : spec.variables()) {
    const auto found = params.find(variable.name());
    if (found != params.end()) AddVariableRows(variable, found->second, rows);
  }
  return rows;
}

std::string DescribeLimits(const v1::Constraint& limits) {
  const std::string min = FormatNumber(limits.min());
  const std::string max = FormatNumber(limits.max());
  std::string text = "at most " + max;
  if (limits.has_min() && !limits.has_max()) text = "at least " + min;
  if (limits.has_min() && limits.has_max()) {
    text = min == max ? "equal to " + min : absl::StrCat("from ", min, " to ", max);
  }
  if (limits.tolerance() > 0) absl::StrAppend(&text, " +/- ", FormatNumber(limits.tolerance()));
  return text;
}

std::string Verdict(const v1::Constraint& limits, double value) {
  const double lowest = limits.min() - limits.tolerance();
  const double highest = limits.max() + limits.tolerance();
  if (limits.has_min() && value < lowest) return "VIOLATED by " + Rounded(lowest - value);
  const bool capped = limits.has_max() || !limits.has_min();
  return capped && value > highest ? "VIOLATED by " + Rounded(value - highest) : "met";
}

std::string DescribeStopRules(const v1::Stop& stop) {
  std::vector<std::string> rules;
  if (stop.has_evaluations()) rules.push_back(Counted(stop.evaluations(), "evaluation"));
  if (stop.has_generations()) rules.push_back(Counted(stop.generations(), "generation"));
  if (stop.has_time()) rules.push_back(DurationText(FromProto(stop.time())));
  if (stop.has_target()) rules.push_back("target " + FormatNumber(stop.target()));
  if (stop.has_stagnation()) {
    rules.push_back(Counted(stop.stagnation(), "generation") + " of stagnation");
    if (stop.has_tolerance()) rules.back() += " within " + FormatNumber(stop.tolerance());
  }
  return rules.empty() ? "when stopped" : absl::StrJoin(rules, ", or ");
}

std::string DescribeState(const v1::Session& session) {
  if (session.needs_newer_server()) return "needs a newer server";
  if (session.state() != v1::STATE_FINISHED) return ShortName(session.state());
  return absl::StrCat("finished (", ShortName(session.stop_reason()), ")");
}

std::string DescribeBest(const v1::Session& session) {
  if (session.has_front()) return DescribeFront(session.front());
  const v1::Evaluation& best = session.best();
  if (best.objectives().empty()) return best.constraints().empty() ? "-" : "none feasible";
  return BelievedTextWithCount(best, best.objectives().begin()->first) +
         (best.feasible() ? "" : " (infeasible)");
}

std::string FormatHeadline(const v1::Session& session) {
  return absl::StrCat("Session ", Printable(session.name()), ": ", DescribeState(session), ", ",
                      Counted(session.evaluations(), "evaluation"), ", ", session.failed(),
                      " failed, ",
                      session.known() > 0 ? absl::StrCat(session.known(), " known, ") : "", "seed ",
                      session.seed(), "\n", FormatWarnings(session));
}

std::string FormatBest(const v1::Session& session) {
  if (!session.has_best()) return FormatHeadline(session) + "No evaluation has succeeded.\n";
  const v1::Evaluation& best = session.best();
  const absl::string_view verdict = !best.feasible() ? kInfeasible
                                    : session.spec().constraints().empty()
                                        ? "The best is"
                                        : "The best meets every constraint. It is";
  return FormatEvaluation(verdict, best, session);
}

std::string FormatFront(const v1::Session& session, const std::vector<v1::Evaluation>& front,
                        absl::string_view command) {
  if (!session.front().feasible()) return FormatEvaluation(kInfeasible, front[0], session);
  const v1::Spec& spec = session.spec();
  return absl::StrCat(
      FormatHeadline(session), "The front has ", Counted(std::ssize(front), "point"),
      spec.constraints().empty() ? ".\n" : ", within every constraint.\n",
      FormatHypervolume(session.front(), spec), "\n", FormatTable(FrontRows(front, spec)), "\n",
      front.size() > kFrontRows ? absl::StrCat("These are ", kFrontRows, " of them. ") : "",
      "The whole front, with exact values: ", Printable(command), "\n");
}

std::string FormatStatus(const v1::Session& session) {
  const v1::Fleet& fleet = session.fleet();
  Rows rows = {
      {"Session", session.name()},
      {"State", DescribeState(session)},
      {"Algorithm", session.algorithm()},
      {"Parallelism", session.parallelism() > 0 ? absl::StrCat(session.parallelism()) : "-"},
      {"Seed", absl::StrCat(session.seed())},
      {"Stop", DescribeStopRules(session.stop())},
      {"Evaluations", absl::StrCat(session.evaluations())},
      {"Failed", absl::StrCat(session.failed())},
      {"Candidates out", absl::StrCat(session.candidates_out())},
      {"Workers", absl::StrCat(fleet.busy(), " busy, ", fleet.idle(), " idle")},
      {"Idle share", absl::StrFormat("%.0f%%", 100 * fleet.idle_share())},
      {"Expiries", absl::StrCat(fleet.expiries())},
      {"Backups", absl::StrCat(fleet.backups())},
      {"Generations", absl::StrCat(session.generations())},
      {"Run time", DurationText(FromProto(session.run_time()))},
      {"Best", DescribeBest(session)}};
  if (session.known() > 0) {
    const auto failed =
        std::ranges::find_if(rows, [](const auto& row) { return row[0] == "Failed"; });
    rows.insert(failed + 1, Rows::value_type{"Known results", absl::StrCat(session.known())});
  }
  std::string text = FormatTable(rows);
  if (session.state() == v1::STATE_FAILED) {
    absl::StrAppend(&text, PrintableLines("Failure\n" + session.failure()), "\n");
  }
  return text + FormatWarnings(session) + FormatAdvice(fleet);
}

std::string FormatList(const std::vector<v1::Session>& sessions) {
  Rows rows = {{"NAME", "STATE", "ALGORITHM", "EVALUATIONS", "FAILED", "BEST"}};
  for (const v1::Session& session : sessions) {
    rows.push_back({session.name(), DescribeState(session), session.algorithm(),
                    absl::StrCat(session.evaluations()), absl::StrCat(session.failed()),
                    DescribeBest(session)});
  }
  return FormatTable(rows);
}

std::string FormatGenerationHeader(const v1::Session& session) {
  if (session.has_front()) {
    return absl::StrFormat(kFrontGenerationLayout, "GENERATION", "EVALUATIONS", "FRONT",
                           "HYPERVOLUME", "DIVERSITY", "FEASIBLE");
  }
  return absl::StrFormat(kGenerationLayout, "GENERATION", "EVALUATIONS", "BEST SO FAR", "MEAN",
                         "WORST", "DIVERSITY", "FEASIBLE");
}

std::string FormatGeneration(const v1::GenerationStats& stats) {
  const std::string diversity = absl::StrFormat("%.3f", stats.diversity());
  const std::string feasible = absl::StrFormat("%8.0f%%%s", 100 * stats.feasible_share(),
                                               stats.partial() ? " (partial)" : "");
  if (stats.has_front_size()) {
    return absl::StrFormat(kFrontGenerationLayout, absl::StrCat(stats.generation()),
                           absl::StrCat(stats.evaluations()), absl::StrCat(stats.front_size()),
                           RoundedOrDash(stats.has_hypervolume(), stats.hypervolume()), diversity,
                           feasible);
  }
  return absl::StrFormat(kGenerationLayout, absl::StrCat(stats.generation()),
                         absl::StrCat(stats.evaluations()),
                         RoundedOrDash(stats.has_best_so_far(), stats.best_so_far()),
                         RoundedOrDash(stats.has_mean(), stats.mean()),
                         RoundedOrDash(stats.has_worst(), stats.worst()), diversity, feasible);
}

}  // namespace genepool::cli
