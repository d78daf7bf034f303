#include "format/json.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "format/canonical_json.h"
#include "format/duration.h"
#include "format/enum_name.h"
#include "format/fleet.h"
#include "format/number.h"
#include "format/outcome.h"
#include "format/utf8.h"
#include "google/protobuf/util/time_util.h"

namespace genepool {
namespace {

constexpr absl::string_view kJsonNull = "null";

const char* JsonBoolean(bool value) { return value ? "true" : "false"; }

std::string JsonRealOrNull(bool present, double value) {
  return present ? JsonReal(value) : std::string(kJsonNull);
}

std::string JsonEscape(char32_t control) {
  if (control == '\n') return "\\n";
  if (control == '\t') return "\\t";
  return absl::StrCat("\\u", absl::Hex(static_cast<uint32_t>(control), absl::kZeroPad4));
}

template <typename Map, typename Spell>
std::string SortedObject(const Map& values, Spell spell) {
  std::vector<std::string> names;
  for (const auto& [name, value] : values) names.push_back(name);
  std::ranges::sort(names);
  JsonObject object;
  for (const std::string& name : names) object.Add(name, spell(values.at(name)));
  return object.Finish();
}

template <typename Map, typename Declarations, typename Spell>
void AddInSpecOrder(const Map& values, const Declarations& declarations, Spell spell,
                    JsonObject& object) {
  for (const auto& declaration : declarations) {
    const auto found = values.find(declaration.name());
    if (found != values.end()) object.Add(found->first, spell(found->second));
  }
}

template <typename Map, typename Declarations, typename Spell>
std::string ObjectInSpecOrder(const Map& values, const Declarations& declarations, Spell spell) {
  if (declarations.empty()) return SortedObject(values, spell);
  JsonObject object;
  AddInSpecOrder(values, declarations, spell, object);
  return object.Finish();
}

std::string EstimateJson(const v1::Estimate& estimate) {
  return JsonObject()
      .Add("mean", JsonReal(estimate.mean()))
      .Add("error", JsonRealOrNull(estimate.has_error(), estimate.error()))
      .Finish();
}

std::string EstimatesJson(const v1::Evaluation& evaluation, const v1::Spec& spec) {
  if (spec.objectives().empty()) return SortedObject(evaluation.estimate(), EstimateJson);
  JsonObject object;
  AddInSpecOrder(evaluation.estimate(), spec.objectives(), EstimateJson, object);
  AddInSpecOrder(evaluation.estimate(), spec.constraints(), EstimateJson, object);
  return object.Finish();
}

void AddOutcome(const v1::Evaluation& evaluation, const v1::Spec& spec, JsonObject& object) {
  if (evaluation.has_failure()) {
    object.Add("failure", JsonString(evaluation.failure()));
  } else if (evaluation.stopped_at() > 0) {
    object.AddInteger("stopped_at", evaluation.stopped_at());
  } else {
    object
        .Add("objectives", ObjectInSpecOrder(evaluation.objectives(), spec.objectives(), JsonReal))
        .Add("constraints",
             ObjectInSpecOrder(evaluation.constraints(), spec.constraints(), JsonReal));
  }
  if (!evaluation.metrics().empty()) {
    object.Add("metrics", ObjectInSpecOrder(evaluation.metrics(), spec.metrics(), JsonReal));
  }
  if (!evaluation.curve().empty()) {
    std::vector<std::string> steps;
    for (const double value : evaluation.curve()) steps.push_back(JsonReal(value));
    object.Add("curve", JsonArray(steps));
  }
  object.Add("feasible", JsonBoolean(evaluation.feasible()));
}

void AddMetadata(const v1::Evaluation& evaluation, JsonObject& object) {
  if (!evaluation.metadata().empty() || !evaluation.json_metadata().empty()) {
    object.Add("metadata", MetadataJson(evaluation));
  }
  if (evaluation.has_end_time()) {
    object.Add("end_time",
               JsonString(google::protobuf::util::TimeUtil::ToString(evaluation.end_time())));
  }
  if (evaluation.has_duration()) {
    object.Add("seconds", JsonReal(absl::ToDoubleSeconds(FromProto(evaluation.duration()))));
  }
  if (!evaluation.worker().empty()) object.Add("worker", JsonString(evaluation.worker()));
}

JsonObject EvaluationObject(const v1::Evaluation& evaluation, const v1::Spec& spec) {
  JsonObject object;
  object.AddInteger("id", evaluation.id())
      .AddInteger("generation", evaluation.generation())
      .Add("params", ParamsJson(evaluation.params(), spec));
  if (!IsStillOpen(evaluation)) AddOutcome(evaluation, spec, object);
  if (evaluation.amended()) object.Add("amended", "true");
  if (evaluation.retry_of() != 0) object.AddInteger("retry_of", evaluation.retry_of());
  if (!evaluation.left_out().empty()) object.Add("left_out", JsonString(evaluation.left_out()));
  if (evaluation.repeats() > 0) {
    object.AddInteger("repeats", evaluation.repeats())
        .Add("estimate", EstimatesJson(evaluation, spec));
  }
  AddMetadata(evaluation, object);
  return object;
}

std::string FindingJson(const v1::Evaluation& evaluation, const v1::Spec& spec,
                        const KeptFolderPaths& folders) {
  JsonObject object = EvaluationObject(evaluation, spec);
  if (const auto found = folders.find(evaluation.id()); found != folders.end())
    object.Add("folder", JsonString(found->second));
  return object.Finish();
}

std::string FleetJson(const v1::Session& session) {
  const v1::Fleet& fleet = session.fleet();
  return JsonObject()
      .AddInteger("busy", fleet.busy())
      .AddInteger("idle", fleet.idle())
      .Add("idle_share", JsonReal(fleet.idle_share()))
      .AddInteger("expiries", fleet.expiries())
      .AddInteger("backups", fleet.backups())
      .AddInteger("batch_size", fleet.batch_size())
      .AddInteger("surplus", SurplusWorkers(session))
      .Add("advice", fleet.advice().empty() ? kJsonNull : JsonString(fleet.advice()))
      .Finish();
}

}  // namespace

std::string JsonString(absl::string_view text) {
  std::string quoted = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted += c;
  }
  return EscapeControls(quoted, JsonEscape) + '"';
}

std::string JsonReal(double value) {
  if (std::isnan(value)) return std::string(kJsonNull);
  if (std::isinf(value)) return value > 0 ? R"("Infinity")" : R"("-Infinity")";
  std::string text = FormatNumber(value);
  if (text.find_first_of(".e") == std::string::npos) text += ".0";
  return text;
}

std::string EmbeddedJson(absl::string_view json) {
  const std::optional<std::string> canonical = CanonicalJson(json);
  return canonical ? EscapeControls(*canonical, JsonEscape) : JsonString(json);
}

std::string JsonArray(const std::vector<std::string>& elements) {
  return absl::StrCat("[", absl::StrJoin(elements, ", "), "]");
}

JsonObject& JsonObject::Add(absl::string_view key, absl::string_view json) {
  absl::StrAppend(&members_, members_.empty() ? "" : ", ", JsonString(key), ": ", json);
  return *this;
}

JsonObject& JsonObject::AddInteger(absl::string_view key, int64_t value) {
  return Add(key, absl::StrCat(value));
}

std::string JsonObject::Finish() const { return absl::StrCat("{", members_, "}"); }

std::string ValueJson(const v1::Value& value) {
  switch (value.kind_case()) {
    case v1::Value::kReal:
      return JsonReal(value.real());
    case v1::Value::kInteger:
      return absl::StrCat(value.integer());
    case v1::Value::kChoice:
      return value.json() ? EmbeddedJson(value.choice()) : JsonString(value.choice());
    case v1::Value::kBoolean:
      return JsonBoolean(value.boolean());
    case v1::Value::kList: {
      std::vector<std::string> elements;
      for (const v1::Value& element : value.list().values()) elements.push_back(ValueJson(element));
      return JsonArray(elements);
    }
    case v1::Value::KIND_NOT_SET:
      break;
  }
  return std::string(kJsonNull);
}

std::string ParamsJson(const google::protobuf::Map<std::string, v1::Value>& params,
                       const v1::Spec& spec) {
  return ObjectInSpecOrder(params, spec.variables(), ValueJson);
}

std::string CutoffsJson(const v1::Candidate& candidate) {
  const std::map<int, double> sorted(candidate.cutoffs().begin(), candidate.cutoffs().end());
  JsonObject object;
  for (const auto& [step, cutoff] : sorted) object.Add(absl::StrCat(step), JsonReal(cutoff));
  return object.Finish();
}

std::string MetadataJson(const v1::Evaluation& evaluation) {
  std::map<std::string, std::string> sorted;
  for (const auto& [key, json] : evaluation.json_metadata()) sorted[key] = EmbeddedJson(json);
  for (const auto& [key, text] : evaluation.metadata()) sorted[key] = JsonString(text);
  JsonObject object;
  for (const auto& [key, json] : sorted) object.Add(key, json);
  return object.Finish();
}

std::string EvaluationJson(const v1::Evaluation& evaluation, const v1::Spec& spec) {
  return EvaluationObject(evaluation, spec).Finish();
}

std::string AmendmentJson(const v1::Amendment& amendment, const v1::Spec& spec) {
  const auto row = [&](bool present, const v1::Evaluation& evaluation) {
    return present ? EvaluationJson(evaluation, spec) : std::string(kJsonNull);
  };
  return JsonObject()
      .Add("kind", JsonString(ShortName(amendment.kind())))
      .Add("before", row(amendment.has_before(), amendment.before()))
      .Add("after", row(amendment.has_after(), amendment.after()))
      .Add("time", JsonString(google::protobuf::util::TimeUtil::ToString(amendment.time())))
      .Add("caller", JsonString(amendment.caller()))
      .Add("request_id", JsonString(amendment.request_id()))
      .Finish();
}

std::string GenerationJson(const v1::GenerationStats& stats) {
  JsonObject object;
  object.AddInteger("generation", stats.generation())
      .AddInteger("evaluations", stats.evaluations())
      .Add("best_so_far", JsonRealOrNull(stats.has_best_so_far(), stats.best_so_far()))
      .Add("best", JsonRealOrNull(stats.has_best(), stats.best()))
      .Add("mean", JsonRealOrNull(stats.has_mean(), stats.mean()))
      .Add("worst", JsonRealOrNull(stats.has_worst(), stats.worst()))
      .Add("diversity", JsonReal(stats.diversity()))
      .Add("feasible_share", JsonReal(stats.feasible_share()));
  if (stats.has_front_size()) {
    object.AddInteger("front_size", stats.front_size())
        .Add("hypervolume", JsonRealOrNull(stats.has_hypervolume(), stats.hypervolume()));
  }
  if (stats.partial()) object.Add("partial", "true");
  return object.Finish();
}

JsonObject SessionObject(const v1::Session& session, const v1::Spec& spec,
                         const std::vector<v1::Evaluation>* front, const KeptFolderPaths& folders) {
  const bool has_reason = session.stop_reason() != v1::STOP_REASON_UNSPECIFIED;
  JsonObject object;
  object.Add("session", JsonString(session.name()))
      .Add("state", JsonString(ShortName(session.state())))
      .Add("stop_reason", has_reason ? JsonString(ShortName(session.stop_reason())) : kJsonNull)
      // As text, because many readers hold only 53 bits of a number.
      .Add("seed", JsonString(absl::StrCat(session.seed())))
      .Add("algorithm", JsonString(session.algorithm()))
      .AddInteger("evaluations", session.evaluations())
      .AddInteger("failed", session.failed())
      .AddInteger("generations", session.generations())
      .AddInteger("candidates_out", session.candidates_out())
      .Add("fleet", FleetJson(session))
      .Add("run_seconds", JsonReal(absl::ToDoubleSeconds(FromProto(session.run_time()))));
  if (session.known() > 0) object.AddInteger("known", session.known());
  if (session.parallelism() > 0) object.AddInteger("parallelism", session.parallelism());
  if (session.state() == v1::STATE_FAILED) object.Add("failure", JsonString(session.failure()));
  std::vector<std::string> warnings;
  for (const std::string& warning : session.warnings()) warnings.push_back(JsonString(warning));
  if (!warnings.empty()) object.Add("warnings", JsonArray(warnings));
  if (session.needs_newer_server()) object.Add("needs_newer_server", "true");
  if (!session.has_front()) {
    return object.Add("best",
                      session.has_best() ? FindingJson(session.best(), spec, folders) : kJsonNull);
  }
  const v1::FrontSummary& summary = session.front();
  object.AddInteger("front_size", summary.size())
      .Add("hypervolume", JsonRealOrNull(summary.has_hypervolume(), summary.hypervolume()))
      .Add("reference", summary.reference().empty()
                            ? std::string(kJsonNull)
                            : ObjectInSpecOrder(summary.reference(), spec.objectives(), JsonReal));
  if (front == nullptr) return object;
  std::vector<std::string> points;
  for (const v1::Evaluation& point : *front) points.push_back(FindingJson(point, spec, folders));
  return object.Add("front", JsonArray(points));
}

std::string SessionJson(const v1::Session& session, const v1::Spec& spec,
                        const std::vector<v1::Evaluation>* front) {
  return SessionObject(session, spec, front).Finish();
}

}  // namespace genepool
