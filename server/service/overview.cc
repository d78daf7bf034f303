#include "server/service/overview.h"

#include <map>

#include "absl/strings/str_cat.h"
#include "server/session/description.h"

namespace genepool {
namespace {

constexpr int64_t kOverviewGenerations = 500;
constexpr int kOverviewColumns = 40;
constexpr int64_t kSamplePoints = 1000;
constexpr int64_t kFrontPoints = 500;
// A batch is read whole, so of large ones the sample takes more points from fewer.
constexpr int64_t kSampleBytes = 64 << 20;

// At most `most` of the numbers below `count`, evenly spread, with the first and the last.
std::vector<int64_t> SpreadOver(int64_t count, int64_t most) {
  std::vector<int64_t> chosen(std::min(count, most));
  for (int64_t i = 1; i < std::ssize(chosen); ++i) {
    chosen[i] = i * (count - 1) / (std::ssize(chosen) - 1);
  }
  return chosen;
}

void NameColumns(const v1::Spec& spec, v1::GetOverviewResponse& response) {
  for (const v1::Variable& variable : spec.variables()) {
    for (int i = 0; i < std::max(1, variable.size()); ++i) {
      if (response.columns_size() == kOverviewColumns) return;
      response.add_columns(variable.has_size() ? absl::StrCat(variable.name(), "[", i, "]")
                                               : variable.name());
    }
  }
}

v1::GetOverviewResponse::Point PointOf(const Problem& problem, const EvaluationView& evaluation) {
  v1::GetOverviewResponse::Point point;
  point.set_id(evaluation.id);
  const ConstRow values =
      evaluation.values.first(std::min(kOverviewColumns, problem.space.columns()));
  point.mutable_values()->Add(values.begin(), values.end());
  const ConstRow objectives = evaluation.result.first(problem.criteria.objectives());
  point.mutable_objectives()->Add(objectives.begin(), objectives.end());
  point.set_feasible(problem.criteria.Judge(evaluation.result).feasible());
  return point;
}

// Under noise it stands at its means.
v1::GetOverviewResponse::Point PointOfAnswer(const Session& session, EvaluationView evaluation) {
  if (const Estimate* estimate = session.EstimateOf(evaluation.id))
    evaluation.result = estimate->means;
  return PointOf(session.problem(), evaluation);
}

absl::Status AddGenerations(const Session& session, v1::GetOverviewResponse& response) {
  for (const int64_t generation : SpreadOver(session.head().generations(), kOverviewGenerations)) {
    ASSIGN_OR_RETURN(auto stored, session.journal().Read<v1::GenerationStats>(
                                      RecordKind::kGeneration, generation, generation));
    for (auto& [position, stats] : stored) *response.add_generations() = std::move(stats);
  }
  return absl::OkStatus();
}

absl::Status AddSample(const Session& session, v1::GetOverviewResponse& response) {
  const Problem& problem = session.problem();
  const int64_t offered = session.head().offered();
  const int64_t batch_size = 1 + offered / std::max<int64_t>(1, session.head().batches());
  const int64_t batch_bytes = 8 * batch_size * (problem.space.columns() + problem.criteria.width());
  const bool all_fit = offered / batch_size * batch_bytes <= kSampleBytes;
  const int64_t places =
      all_fit ? kSamplePoints : std::clamp<int64_t>(kSampleBytes / batch_bytes, 2, kSamplePoints);

  std::map<int64_t, v1::GetOverviewResponse::Point> points;
  BatchReader batches(session.journal(), problem);
  for (const int64_t place : SpreadOver(offered, places)) {
    ASSIGN_OR_RETURN(const CandidateBatch* batch, batches.BatchOf(place + 1));
    const int64_t size = batch->proposal().size();
    for (int64_t i = 0; i < std::min(size, kSamplePoints / places); ++i) {
      const int64_t id = batch->first_id() + (place + 1 - batch->first_id() + i) % size;
      if (!batch->HasResult(id)) continue;
      const EvaluationView evaluation = batch->View(id);
      if (!IsFailure(evaluation.result) && problem.criteria.StoppedAt(evaluation.result) == 0)
        points[id] = PointOf(problem, evaluation);
    }
  }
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

absl::Status ReportOverview(const Session& session, v1::GetOverviewResponse& response) {
  v1::Session& described = *response.mutable_session();
  Describe(session, v1::SESSION_VIEW_FULL, described);
  described.clear_submitted_spec();
  described.mutable_spec()->clear_start();
  NameColumns(described.spec(), response);
  RETURN_IF_ERROR(AddGenerations(session, response));
  RETURN_IF_ERROR(AddSample(session, response));
  RETURN_IF_ERROR(AddFront(session, response));
  return AddFailures(session, response);
}

}  // namespace genepool
