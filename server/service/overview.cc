#include "server/service/overview.h"

#include <map>

#include "core/explain/sample.h"
#include "server/service/history_sample.h"
#include "server/service/partial_generation.h"
#include "server/session/description.h"

namespace genepool {
namespace {

constexpr int64_t kOverviewGenerations = 500;
constexpr int kOverviewColumns = 40;
constexpr int64_t kSamplePoints = 1000;
constexpr int64_t kFrontPoints = 500;

void NameColumns(const Space& space, v1::GetOverviewResponse& response) {
  for (const Variable& variable : space.variables()) {
    for (int i = 0; i < variable.size && response.columns_size() < kOverviewColumns; ++i)
      response.add_columns(Element{&variable, i}.name());
  }
}

void ListInactive(const Problem& problem, ConstRow values, v1::GetOverviewResponse::Point& point) {
  const Inactive inactive = problem.rules.InactiveAt(values);
  for (size_t i = 0; i < inactive.size(); ++i) {
    const Variable& variable = problem.space.variables()[i];
    const int end = std::min(variable.first_column + variable.size, kOverviewColumns);
    for (int column = variable.first_column; inactive[i] != 0 && column < end; ++column)
      point.add_inactive(column);
  }
}

v1::GetOverviewResponse::Point PointOf(const Problem& problem, const EvaluationView& evaluation) {
  v1::GetOverviewResponse::Point point;
  point.set_id(evaluation.id);
  const ConstRow values =
      evaluation.values.first(std::min(kOverviewColumns, problem.space.columns()));
  point.mutable_values()->Add(values.begin(), values.end());
  ListInactive(problem, evaluation.values, point);
  if (IsFailure(evaluation.result)) return point;
  const Criteria& criteria = problem.criteria;
  const ConstRow objectives = evaluation.result.first(criteria.objectives());
  point.mutable_objectives()->Add(objectives.begin(), objectives.end());
  point.set_stopped_at(criteria.StoppedAt(evaluation.result));
  if (point.stopped_at() > 0) return point;
  const ConstRow constraints = evaluation.result.subspan(
      criteria.objectives(), std::min(kOverviewColumns, criteria.constraints()));
  point.mutable_constraints()->Add(constraints.begin(), constraints.end());
  point.set_feasible(criteria.Judge(evaluation.result).feasible());
  return point;
}

// Under noise it stands at its means.
v1::GetOverviewResponse::Point PointOfAnswer(const Session& session, EvaluationView evaluation) {
  if (const Estimate* estimate = session.EstimateOf(evaluation.id))
    evaluation.result = estimate->means;
  return PointOf(session.problem(), evaluation);
}

absl::Status AddGenerations(const Session& session, bool include_partial,
                            v1::GetOverviewResponse& response) {
  std::optional<v1::GenerationStats> partial;
  if (include_partial) {
    ASSIGN_OR_RETURN(partial, PartialGeneration(session));
  }
  const int64_t room = kOverviewGenerations - (partial ? 1 : 0);
  for (const int64_t generation : SpreadOver(session.head().generations(), room)) {
    ASSIGN_OR_RETURN(auto stored, session.journal().Read<v1::GenerationStats>(
                                      RecordKind::kGeneration, generation, generation));
    for (auto& [position, stats] : stored) *response.add_generations() = std::move(stats);
  }
  if (partial) *response.add_generations() = *partial;
  return absl::OkStatus();
}

absl::Status AddSample(const Session& session, v1::GetOverviewResponse& response) {
  const Problem& problem = session.problem();
  std::map<int64_t, v1::GetOverviewResponse::Point> points;
  const auto add = [&](const EvaluationView& evaluation) {
    v1::GetOverviewResponse::Point point = PointOf(problem, evaluation);
    if (point.objectives().empty()) {
      *response.add_failed() = std::move(point);
    } else if (point.stopped_at() > 0) {
      *response.add_stopped() = std::move(point);
    } else {
      points[evaluation.id] = std::move(point);
    }
  };
  RETURN_IF_ERROR(
      ForEachSampled(session.journal(), problem, WholeHistory(session.head()), kSamplePoints, add));
  if (const auto& best = session.best(); best && session.front() == nullptr) {
    points[best->id()] = PointOfAnswer(session, ViewOf(*best));
  }
  for (auto& [id, point] : points) *response.add_sample() = std::move(point);
  return absl::OkStatus();
}

absl::Status AddFront(const Session& session, v1::GetOverviewResponse& response) {
  if (session.front() == nullptr) return absl::OkStatus();
  const std::vector<int64_t>& ids = session.front()->ids();
  // In id order, so that no batch is read twice.
  std::map<int64_t, v1::GetOverviewResponse::Point*> points;
  for (const int64_t i : SpreadOver(std::ssize(ids), kFrontPoints)) {
    points[ids[i]] = response.add_front();
  }
  BatchReader batches(session.journal(), session.problem());
  for (const auto& [id, point] : points) {
    ASSIGN_OR_RETURN(const CandidateBatch* batch, batches.BatchOf(id));
    *point = PointOfAnswer(session, batch->View(id));
  }
  return absl::OkStatus();
}

absl::Status AddFailures(const Session& session, v1::GetOverviewResponse& response) {
  ASSIGN_OR_RETURN(const auto stored,
                   session.journal().Read<storage::Evaluation>(RecordKind::kFailure));
  for (size_t i = stored.size(); i > 0; --i) {
    const storage::Evaluation& record = stored[i - 1].second;
    v1::GetOverviewResponse::Failure& failure = *response.add_failures();
    failure.set_id(record.id());
    failure.set_message(record.note().failure());
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ReportOverview(const Session& session, const v1::GetOverviewRequest& request,
                            v1::GetOverviewResponse& response) {
  v1::Session& described = *response.mutable_session();
  Describe(session, v1::SESSION_VIEW_FULL, described);
  described.clear_submitted_spec();
  described.mutable_spec()->clear_start();
  NameColumns(session.problem().space, response);
  RETURN_IF_ERROR(AddGenerations(session, request.include_partial(), response));
  RETURN_IF_ERROR(AddSample(session, response));
  RETURN_IF_ERROR(AddFront(session, response));
  return AddFailures(session, response);
}

}  // namespace genepool
