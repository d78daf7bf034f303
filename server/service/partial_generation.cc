#include "server/service/partial_generation.h"

#include "core/limits.h"
#include "core/search/statistics.h"

namespace genepool {
namespace {

constexpr int64_t kPartialMembers = 1000;
constexpr int64_t kPartialCells = 1 << 20;

absl::StatusOr<int64_t> EvaluationsInCompleteGenerations(const Session& session) {
  const int64_t last = session.head().generations() - 1;
  if (last < 0) return 0;
  ASSIGN_OR_RETURN(const auto stored, session.journal().Read<v1::GenerationStats>(
                                          RecordKind::kGeneration, last, last));
  return stored.empty() ? session.head().evaluations() : stored[0].second.evaluations();
}

absl::StatusOr<Population> LatestResults(const Session& session, int64_t count) {
  const Problem& problem = session.problem();
  count = std::min({count, kPartialMembers, 1 + kPartialCells / problem.space.columns()});
  // Open candidates lie between them, but a long run of withdrawn ones is not worth the reading.
  const int64_t first = std::max(session.head().known(),
                                 session.head().offered() - limits::kPopulation - kPartialMembers);
  Population members(problem.space.genes(), problem.criteria.objectives());
  BatchReader batches(session.journal(), problem);
  for (int64_t id = session.head().offered(); id > first && members.size() < count; --id) {
    const CandidateBatch* batch = session.open().Find(id);
    if (batch == nullptr) {
      ASSIGN_OR_RETURN(batch, batches.BatchOf(id));
    }
    if (!batch->HasResult(id) || IsVoid(batch->View(id).result)) continue;
    const int member = members.size();
    members.Resize(member + 1);
    problem.space.Encode(batch->values(id), members.genes[member]);
    members.Judge(member, problem.criteria, batch->View(id).result);
  }
  return members;
}

void DescribeAnswer(const Session& session, v1::GenerationStats& stats) {
  const Criteria& criteria = session.problem().criteria;
  if (const Archive* front = session.front()) {
    stats.set_front_size(front->feasible() ? front->size() : 0);
    if (const std::optional<double> volume = front->hypervolume()) stats.set_hypervolume(*volume);
  }
  if (!session.best()) return;
  const Estimate* estimate = session.EstimateOf(session.best()->id());
  const Score best =
      criteria.Judge(estimate != nullptr ? estimate->means : ViewOf(*session.best()).result);
  if (best.feasible()) stats.set_best_so_far(criteria.Signed(0, best.cost));
}

}  // namespace

absl::StatusOr<std::optional<v1::GenerationStats>> PartialGeneration(const Session& session) {
  const storage::Head& head = session.head();
  ASSIGN_OR_RETURN(const int64_t counted, EvaluationsInCompleteGenerations(session));
  if (head.evaluations() <= counted) return std::nullopt;
  ASSIGN_OR_RETURN(const Population members, LatestResults(session, head.evaluations() - counted));
  v1::GenerationStats stats;
  stats.set_partial(true);
  stats.set_generation(head.generations());
  stats.set_evaluations(head.evaluations());
  DescribeAnswer(session, stats);
  DescribePopulation(session.problem(), members, stats);
  return stats;
}

}  // namespace genepool
