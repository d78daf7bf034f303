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
  *out.mutable_curve() = evaluation.note->curve();
  const std::vector<double> metrics = MetricsOf(criteria, evaluation);
  for (size_t i = 0; i < metrics.size(); ++i) {
    if (!std::isnan(metrics[i])) (*out.mutable_metrics())[criteria.metrics()[i]] = metrics[i];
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
  for (const int64_t id : ids) {
    const CandidateBatch& batch = open.Of(id);
    v1::Candidate& candidate = *response.add_candidates();
    candidate.set_id(id);
    candidate.set_generation(batch.proposal().generation);
    WriteParams(space, batch.values(id), *candidate.mutable_params(),
                problem.rules.InactiveAt(batch.values(id)));
    for (size_t i = 0; i < checks.size(); ++i) {
      const double cutoff = CutoffsOf(batch, id)[i];
      if (!std::isnan(cutoff)) (*candidate.mutable_cutoffs())[checks[i]] = cutoff;
    }
  }
}

void WriteEvaluation(const Problem& problem, const EvaluationView& evaluation, v1::Evaluation& out,
                     const Estimate* estimate) {
  const Criteria& criteria = problem.criteria;
  out.set_id(evaluation.id);
  out.set_generation(evaluation.generation);
  WriteParams(problem.space, evaluation.values, *out.mutable_params(),
              problem.rules.InactiveAt(evaluation.values));
  if (evaluation.note != nullptr) WriteNote(criteria, evaluation, out);
  const Score score = criteria.Judge(evaluation.result);
  if (score.failed()) return out.set_failure(FailureMessage(criteria, evaluation));
  out.set_stopped_at(criteria.StoppedAt(evaluation.result));
  if (out.stopped_at() > 0) return;
  out.set_feasible(score.feasible());
  WriteResult(criteria, evaluation.result, *out.mutable_objectives(), *out.mutable_constraints());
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
  AppendPacked(evaluation.values, *candidates.mutable_values());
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
  if (!score.failed() && stopped_at == 0) {
    AppendPacked(evaluation.result.first(criteria.measures()), *out.mutable_results());
    return bytes;
  }
  const std::vector<double> unknown(criteria.measures(), NAN);
  AppendPacked(std::span(unknown), *out.mutable_results());
  if (stopped_at > 0) return bytes;
  std::string& message = (*out.mutable_failures())[evaluation.id];
  message = FailureMessage(criteria, evaluation);
  return bytes + std::ssize(message) + 20;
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
