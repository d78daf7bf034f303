#include "server/session/messages.h"

#include <cmath>

#include "core/space/named_values.h"
#include "format/duration.h"
#include "server/journal/packing.h"

namespace genepool {

int64_t CandidatesThatFit(const Space& space, bool packed, int64_t bytes) {
  const int64_t each = packed ? int64_t{8} * (space.columns() + 1) : NamedParamsBytes(space) + 32;
  return std::max<int64_t>(1, bytes / each);
}

void WriteLease(const Space& space, const OpenBatches& open, const Lease& lease, int64_t most,
                bool packed, v1::AskResponse& response) {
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
    for (const int64_t id : ids) AppendPacked(open.Of(id).values(id), *out.mutable_values());
    return;
  }
  for (const int64_t id : ids) {
    const CandidateBatch& batch = open.Of(id);
    v1::Candidate& candidate = *response.add_candidates();
    candidate.set_id(id);
    candidate.set_generation(batch.proposal().generation);
    WriteParams(space, batch.values(id), *candidate.mutable_params());
  }
}

void WriteEvaluation(const Problem& problem, const EvaluationView& evaluation,
                     v1::Evaluation& out) {
  out.set_id(evaluation.id);
  out.set_generation(evaluation.generation);
  WriteParams(problem.space, evaluation.values, *out.mutable_params());
  if (evaluation.note != nullptr) *out.mutable_metadata() = evaluation.note->metadata();
  const Score score = problem.criteria.Judge(evaluation.result);
  if (score.failed()) return out.set_failure(FailureMessage(problem.criteria, evaluation));
  out.set_feasible(score.feasible());
  WriteResult(problem.criteria, evaluation.result, *out.mutable_objectives(),
              *out.mutable_constraints());
}

int64_t AppendEvaluation(const Problem& problem, const EvaluationView& evaluation,
                         v1::PackedEvaluations& out) {
  v1::PackedCandidates& candidates = *out.mutable_candidates();
  candidates.set_width(problem.space.columns());
  AppendPacked(evaluation.id, *candidates.mutable_ids());
  AppendPacked(evaluation.values, *candidates.mutable_values());
  AppendPacked(evaluation.generation, *out.mutable_generations());
  const Score score = problem.criteria.Judge(evaluation.result);
  out.mutable_feasible()->push_back(score.feasible() ? 1 : 0);
  const int64_t bytes = 17 + 8 * (std::ssize(evaluation.values) + std::ssize(evaluation.result));
  if (!score.failed()) {
    AppendPacked(evaluation.result, *out.mutable_results());
    return bytes;
  }
  const std::vector<double> unknown(evaluation.result.size(), NAN);
  AppendPacked(std::span(unknown), *out.mutable_results());
  std::string& message = (*out.mutable_failures())[evaluation.id];
  message = FailureMessage(problem.criteria, evaluation);
  return bytes + std::ssize(message) + 20;
}

std::string FailureMessage(const Criteria& criteria, const EvaluationView& evaluation) {
  if (evaluation.note != nullptr && evaluation.note->has_failure()) {
    const std::string& message = evaluation.note->failure();
    return message.empty() ? "the worker gave no reason" : message;
  }
  const auto nan = std::ranges::find_if(evaluation.result, [](double v) { return std::isnan(v); });
  return criteria.names()[nan - evaluation.result.begin()] + " is NaN";
}

}  // namespace genepool
