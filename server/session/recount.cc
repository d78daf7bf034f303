#include "server/session/recount.h"

#include "absl/container/flat_hash_set.h"
#include "core/algorithms/method.h"
#include "core/search/statistics.h"
#include "server/session/messages.h"

namespace genepool {
namespace {

class Recall {
 public:
  Recall(const SessionData& data, const HistoryEdit& edit, const storage::Restart& restart,
         Search& search)
      : data_(data),
        restart_(restart),
        search_(search),
        pending_(restart.pending().begin(), restart.pending().end()),
        members_(EmptyPopulation(data.problem)),
        first_changed_(edit.batches.empty() ? kLastPosition
                                            : edit.batches.begin()->second.proposal().generation) {}

  absl::Status Visit(const CandidateBatch& batch) {
    EndGenerationsBefore(batch.proposal().generation);
    for (int64_t id = batch.first_id(); id <= batch.last_id(); ++id) {
      const EvaluationView evaluation = batch.View(id);
      if (batch.HasResult(id)) recount_.Add(data_.problem.criteria, data_.head(), evaluation);
      if (id >= restart_.next_id()) continue;
      if (!batch.HasResult(id) || pending_.contains(id)) {
        search_.Recall({id, batch.row(id), evaluation.values, {}});
      } else {
        TakeResult(evaluation, batch.row(id));
      }
    }
    return absl::OkStatus();
  }

  Recount Finish() && {
    EndGenerationsBefore(restart_.generation());
    return std::move(recount_);
  }

 private:
  void TakeResult(const EvaluationView& evaluation, int32_t row) {
    const Problem& problem = data_.problem;
    search_.Recall({evaluation.id, row, evaluation.values, evaluation.result});
    if (evaluation.note != nullptr && evaluation.note->left_out().informs()) {
      const auto& measures = evaluation.note->left_out().measures();
      std::vector<double> result(measures.begin(), measures.end());
      result.resize(problem.criteria.width());
      problem.criteria.SetCurve({}, /*stopped=*/false, result);
      search_.RecallForModels(evaluation.id, evaluation.values, result);
    }
    const int member = members_.size();
    if (generation_ < first_changed_ || IsVoid(evaluation.result) || member == MostMembers(problem))
      return;
    members_.Resize(member + 1);
    problem.space.Encode(evaluation.values, members_.genes[member]);
    members_.Judge(member, problem.criteria, evaluation.result);
  }

  // The populations are gone, so each generation's own evaluations stand for them.
  void EndGenerationsBefore(int64_t generation) {
    for (; generation_ < std::min(generation, restart_.generation()); ++generation_) {
      search_.AdvanceToGeneration(generation_ + 1);
      if (generation_ < first_changed_) continue;
      v1::GenerationStats& stats = recount_.generations.emplace_back(search_.Statistics());
      stats.set_evaluations(recount_.evaluations);
      DescribePopulation(data_.problem, members_, stats);
      members_.Resize(0);
    }
  }

  const SessionData& data_;
  const storage::Restart& restart_;
  Search& search_;
  const absl::flat_hash_set<int64_t> pending_;
  Population members_;
  const int64_t first_changed_;
  int64_t generation_ = 0;
  Recount recount_;
};

}  // namespace

void Recount::Add(const Criteria& criteria, const storage::Head& head,
                  const EvaluationView& evaluation) {
  if (IsPaid(head, evaluation)) {
    ++evaluations;
  } else {
    if (evaluation.id > head.known()) ++unpaid;
    if (!evaluation.withdrawn()) ++unpaid_results;
    if (!IsVoid(evaluation.result) ||
        (evaluation.note != nullptr && evaluation.note->left_out().informs()))
      ++unpaid_results_in_search;
  }
  if (CountsAsFailure(head, evaluation)) {
    ++failed;
    if (failures.size() == kFailuresKept) failures.pop_front();
    failures.push_back(FailureRecord(criteria, evaluation));
  }
  const Score score = criteria.Judge(evaluation.result);
  if (criteria.StoppedAt(evaluation.result) == 0 &&
      score < (best ? criteria.Judge(ViewOf(*best).result) : Score()))
    best = CopyOf(evaluation);
}

absl::StatusOr<Recount> RecallHistory(const SessionData& data, const HistoryEdit& edit,
                                      const storage::Restart& restart, Search& search) {
  Recall recall(data, edit, restart, search);
  RETURN_IF_ERROR(
      ForEachEditedBatch(data, data.head().offered(), edit,
                         [&](const CandidateBatch& batch) { return recall.Visit(batch); }));
  return std::move(recall).Finish();
}

}  // namespace genepool
