#include "server/session/messages.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "core/space/named_values.h"
#include "format/duration.h"
#include "format/number.h"
#include "server/journal/packing.h"
#include "server/journal/timestamp.h"

namespace genepool {

namespace {

void AppendInactive(const Problem& problem, ConstRow values, v1::PackedCandidates& out) {
  const Inactive inactive = problem.rules.InactiveAt(values);
  out.mutable_inactive()->append(inactive.begin(), inactive.end());
}

ConstRow CutoffsOf(const CandidateBatch& batch, int64_t id) {
  return batch.proposal().cutoffs[id - batch.first_id()];
}

// NaN for those that it lacks.
std::vector<double> MetricsOf(const Criteria& criteria, const EvaluationView& evaluation) {
  std::vector<double> metrics;
  if (evaluation.note != nullptr)
    metrics.assign(evaluation.note->metrics().begin(), evaluation.note->metrics().end());
  metrics.resize(criteria.metrics().size(), NAN);
  return metrics;
}

void WriteNote(const Criteria& criteria, const EvaluationView& evaluation, v1::Evaluation& out) {
  *out.mutable_metadata() = evaluation.note->metadata();
  *out.mutable_json_metadata() = evaluation.note->json_metadata();
  out.set_amended(evaluation.note->amended());
  *out.mutable_curve() = evaluation.note->curve();
  const std::vector<double> metrics = MetricsOf(criteria, evaluation);
  for (size_t i = 0; i < metrics.size(); ++i) {
    if (!std::isnan(metrics[i])) (*out.mutable_metrics())[criteria.metrics()[i]] = metrics[i];
  }
}

const storage::Note& NoteOf(const EvaluationView& evaluation) {
  return evaluation.note != nullptr ? *evaluation.note : storage::Note::default_instance();
}

void WriteLeftOut(const Criteria& criteria, const storage::Note& note, v1::Evaluation& out) {
  out.set_left_out(note.left_out().reason());
  if (note.has_failure()) out.set_failure(note.failure());
  for (const auto& [name, value] : note.left_out().params()) {
    (*out.mutable_params())[name] = value;
    if (value.kind_case() == v1::Value::KIND_NOT_SET) out.mutable_params()->erase(name);
  }
  for (int i = 0; i < std::min(criteria.measures(), note.left_out().measures_size()); ++i) {
    NamedNumbers& values =
        i < criteria.objectives() ? *out.mutable_objectives() : *out.mutable_constraints();
    if (!std::isnan(note.left_out().measures(i)))
      values[criteria.names()[i]] = note.left_out().measures(i);
  }
}

void WriteEstimate(const Criteria& criteria, const Estimate& estimate, v1::Evaluation& out) {
  out.set_feasible(criteria.Judge(estimate.means).feasible());
  out.set_repeats(estimate.repeats);
  for (int i = 0; i < criteria.measures(); ++i) {
    v1::Estimate& own = (*out.mutable_estimate())[criteria.names()[i]];
    own.set_mean(estimate.means[i]);
    if (!estimate.errors.empty() && std::isfinite(estimate.means[i] + estimate.errors[i]))
      own.set_error(estimate.errors[i]);
  }
}

}  // namespace

std::vector<double> TrueValues(const Space& space, ConstRow stored,
                               const storage::LeftOut& left_out) {
  std::vector<double> values(stored.begin(), stored.end());
  for (const Variable& variable : space.variables()) {
    const auto found = left_out.params().find(variable.name);
    for (int i = 0; found != left_out.params().end() && i < variable.size; ++i) {
      const v1::Value& value = found->second;
      const v1::Value& one = i < value.list().values_size() ? value.list().values(i) : value;
      const bool is_number =
          variable.axis.kind() <= GeneKind::kOrdered && (one.has_real() || one.has_integer());
      values[variable.first_column + i] = !is_number       ? NAN
                                          : one.has_real() ? one.real()
                                                           : static_cast<double>(one.integer());
    }
  }
  return values;
}

int64_t CandidatesThatFit(const Problem& problem, bool packed, int64_t bytes) {
  const Space& space = problem.space;
  const int64_t each = packed ? int64_t{8} * (space.columns() + 1) : NamedParamsBytes(space) + 32;
  const int64_t flags = problem.rules.conditions().empty() ? 0 : std::ssize(space.variables());
  return std::max<int64_t>(1, bytes / (each + flags + 16 * std::ssize(problem.criteria.checks())));
}

void WriteLease(const Problem& problem, const OpenBatches& open, const Lease& lease, int64_t most,
                bool packed, v1::AskResponse& response) {
  const Space& space = problem.space;
  const std::vector<int>& checks = problem.criteria.checks();
  response.set_lease_id(lease.id);
  *response.mutable_lease() = ToProto(lease.length);
  std::vector<int64_t> ids = lease.candidates;
  std::erase_if(ids, [&](int64_t id) { return open.Find(id) == nullptr; });
  ids.resize(std::min(std::ssize(ids), most));
  if (packed) {
    v1::PackedCandidates& out = *response.mutable_packed();
    out.set_width(space.columns());
    AppendPacked(std::span(ids), *out.mutable_ids());
    out.mutable_values()->reserve(ids.size() * space.columns() * sizeof(double));
    for (const int64_t id : ids) {
      const CandidateBatch& batch = open.Of(id);
      AppendPacked(batch.values(id), *out.mutable_values());
      if (!problem.rules.conditions().empty()) AppendInactive(problem, batch.values(id), out);
      if (!checks.empty()) AppendPacked(CutoffsOf(batch, id), *out.mutable_cutoffs());
    }
    return;
  }
  for (const int64_t id : ids) WriteCandidate(problem, open.Of(id), id, *response.add_candidates());
}

void WriteCandidate(const Problem& problem, const CandidateBatch& batch, int64_t id,
                    v1::Candidate& out) {
  out.set_id(id);
  out.set_generation(batch.proposal().generation);
  out.set_retry_of(batch.RetryOf(id));
  WriteParams(problem.space, batch.values(id), *out.mutable_params(),
              problem.rules.InactiveAt(batch.values(id)));
  const std::vector<int>& checks = problem.criteria.checks();
  for (size_t i = 0; i < checks.size(); ++i) {
    const double cutoff = CutoffsOf(batch, id)[i];
    if (!std::isnan(cutoff)) (*out.mutable_cutoffs())[checks[i]] = cutoff;
  }
}

void WriteEvaluation(const Problem& problem, const EvaluationView& evaluation, v1::Evaluation& out,
                     const Estimate* estimate) {
  const Criteria& criteria = problem.criteria;
  out.set_id(evaluation.id);
  out.set_generation(evaluation.generation);
  WriteParams(problem.space, evaluation.values, *out.mutable_params(),
              problem.rules.InactiveAt(evaluation.values));
  out.set_retry_of(evaluation.retry_of);
  const storage::Note& note = NoteOf(evaluation);
  if (evaluation.note != nullptr) WriteNote(criteria, evaluation, out);
  if (note.has_left_out()) return WriteLeftOut(criteria, note, out);
  const Score score = criteria.Judge(evaluation.result);
  if (score.failed()) return out.set_failure(FailureMessage(criteria, evaluation));
  out.set_stopped_at(criteria.StoppedAt(evaluation.result));
  if (out.stopped_at() > 0) return;
  out.set_feasible(score.feasible());
  WriteResult(criteria, evaluation.result, *out.mutable_objectives(), *out.mutable_constraints());
  if (note.without_objectives()) out.clear_objectives();
  if (estimate != nullptr) WriteEstimate(criteria, *estimate, out);
}

void WriteCircumstances(const EvaluationView& evaluation, v1::Evaluation& out) {
  const auto [end_micros, seconds] = evaluation.stamp;
  if (end_micros != 0) *out.mutable_end_time() = ToTimestamp(absl::FromUnixMicros(end_micros));
  if (seconds >= 0 && seconds < 1e11) {
    // A float's further digits would be noise.
    const double rounded = ParseNumber(absl::StrCat(seconds)).value_or(0);
    *out.mutable_duration() = ToProto(absl::Microseconds(std::llround(rounded * 1e6)));
  }
  if (evaluation.note != nullptr) out.set_worker(evaluation.note->worker());
}

int64_t AppendEvaluation(const Problem& problem, const EvaluationView& evaluation,
                         v1::PackedEvaluations& out, const Estimate* estimate) {
  const Criteria& criteria = problem.criteria;
  v1::PackedCandidates& candidates = *out.mutable_candidates();
  candidates.set_width(problem.space.columns());
  AppendPacked(evaluation.id, *candidates.mutable_ids());
  const storage::Note& note = NoteOf(evaluation);
  if (note.has_left_out()) {
    AppendPacked(ConstRow{TrueValues(problem.space, evaluation.values, note.left_out())},
                 *candidates.mutable_values());
  } else {
    AppendPacked(evaluation.values, *candidates.mutable_values());
  }
  AppendPacked(evaluation.generation, *out.mutable_generations());
  int64_t bytes = 17 + 8 * (std::ssize(evaluation.values) + std::ssize(evaluation.result) +
                            std::ssize(criteria.metrics()));
  if (!problem.rules.conditions().empty()) {
    AppendInactive(problem, evaluation.values, candidates);
    bytes += std::ssize(problem.space.variables());
  }
  if (!criteria.metrics().empty())
    AppendPacked(ConstRow{MetricsOf(criteria, evaluation)}, *out.mutable_metrics());
  const Score score = criteria.Judge(estimate != nullptr ? estimate->means : evaluation.result);
  out.mutable_feasible()->push_back(score.feasible() ? 1 : 0);
  const int64_t stopped_at = score.failed() ? 0 : criteria.StoppedAt(evaluation.result);
  if (!criteria.checks().empty()) AppendPacked(stopped_at, *out.mutable_stopped_at());
  if (!score.failed() && stopped_at == 0 && !note.without_objectives()) {
    AppendPacked(evaluation.result.first(criteria.measures()), *out.mutable_results());
    return bytes;
  }
  std::vector<double> known(note.left_out().measures().begin(), note.left_out().measures().end());
  known.resize(criteria.measures(), NAN);
  for (int i = criteria.objectives(); !score.failed() && stopped_at == 0 && i < criteria.measures();
       ++i)
    known[i] = evaluation.result[i];
  AppendPacked(std::span(known), *out.mutable_results());
  if (note.has_left_out())
    return bytes + std::ssize((*out.mutable_left_out())[evaluation.id] = note.left_out().reason()) +
           20;
  if (!score.failed()) return bytes;
  std::string& message = (*out.mutable_failures())[evaluation.id];
  message = FailureMessage(criteria, evaluation);
  return bytes + std::ssize(message) + 20;
}

storage::Evaluation FailureRecord(const Criteria& criteria, const EvaluationView& evaluation) {
  storage::Evaluation record;
  record.set_id(evaluation.id);
  record.mutable_note()->set_failure(FailureMessage(criteria, evaluation));
  return record;
}

std::string FailureMessage(const Criteria& criteria, const EvaluationView& evaluation) {
  if (evaluation.note != nullptr && evaluation.note->has_failure()) {
    const std::string& message = evaluation.note->failure();
    return message.empty() ? "the worker gave no reason" : message;
  }
  const auto nan = std::ranges::find_if(evaluation.result, [](double v) { return std::isnan(v); });
  const int64_t index = std::min<int64_t>(nan - evaluation.result.begin(), criteria.measures() - 1);
  return criteria.names()[index] + " is NaN";
}

}  // namespace genepool
