#include "server/service/query.h"

#include <queue>

#include "absl/strings/str_cat.h"
#include "server/service/history_column.h"
#include "server/service/reports.h"
#include "server/session/messages.h"

namespace genepool {
namespace {

using Query = v1::QueryEvaluationsRequest;

constexpr int kMostQueryRanges = 100;
// The rows up to the end of the page are held while the history is read.
constexpr int64_t kMostQueryOffset = 2'000'000;
constexpr int kMostQueryRows = 10'000;

bool IsOfKind(const Criteria& criteria, const EvaluationView& evaluation, Query::Kind kind) {
  const bool counts = !IsVoid(evaluation.result);
  const Score score = criteria.Judge(evaluation.result);
  const bool stopped = !score.failed() && criteria.StoppedAt(evaluation.result) > 0;
  switch (kind) {
    case Query::KIND_FEASIBLE:
      return score.feasible();
    case Query::KIND_INFEASIBLE:
      return !score.feasible() && !score.failed() && !stopped;
    case Query::KIND_FAILED:
      return counts ? score.failed() : evaluation.note != nullptr && evaluation.note->has_failure();
    case Query::KIND_STOPPED:
      return stopped;
    case Query::KIND_AMENDED:
      return evaluation.note != nullptr && evaluation.note->amended();
    default:
      return true;
  }
}

// An evaluation's place in the order. Without a value it comes last.
struct Rank {
  double value;
  int64_t id;

  bool operator<(const Rank& other) const {
    if (std::isnan(value) != std::isnan(other.value)) return std::isnan(other.value);
    return value < other.value || (!(other.value < value) && id < other.id);
  }
};

class QueryCall : public Analysis {
 public:
  QueryCall(const Query& request, v1::QueryEvaluationsResponse& response)
      : request_(request), response_(response) {}

  absl::Status Run(const Snapshot& snapshot, const Problem& problem,
                   const std::atomic<bool>& cancelled) override {
    response_.Clear();
    ASSIGN_OR_RETURN(const std::vector<int64_t> page, FindPage(snapshot, problem, cancelled));
    return WritePage(snapshot.records, problem, page);
  }

 private:
  absl::StatusOr<std::vector<int64_t>> FindPage(const Snapshot& snapshot, const Problem& problem,
                                                const std::atomic<bool>& cancelled) {
    absl::Status status;
    const Checks checks(status);
    const HistoryColumn order(problem, request_.order_by().empty() ? "id" : request_.order_by(),
                              checks.In("order_by"));
    std::vector<HistoryColumn> filtered;
    for (int i = 0; i < request_.ranges_size(); ++i)
      filtered.emplace_back(problem, request_.ranges(i).column(),
                            checks.In("ranges", i).In("column"));
    RETURN_IF_ERROR(status);

    const int64_t room = std::min<int64_t>(request_.limit() == 0 ? 100 : request_.limit(),
                                           CandidatesThatFit(problem, false, kFullPageBytes));
    std::priority_queue<Rank> first;
    const auto consider = [&](const CandidateBatch& batch) {
      for (int64_t id = batch.first_id(); id <= batch.last_id(); ++id) {
        if (!batch.HasResult(id) || !Keeps(problem, filtered, batch.View(id))) continue;
        response_.set_total(response_.total() + 1);
        const Rank rank{(request_.descending() ? -1 : 1) * order.Of(batch.View(id)), id};
        const bool full = std::ssize(first) == request_.offset() + room;
        if (full && !(rank < first.top())) continue;
        if (full) first.pop();
        first.push(rank);
      }
      return cancelled ? absl::CancelledError() : absl::OkStatus();
    };
    const auto [first_id, last_id] = IdsToRead(snapshot.head.offered());
    RETURN_IF_ERROR(snapshot.records.ForEachBatch(problem, last_id, consider, first_id));
    std::vector<int64_t> page;
    for (; std::ssize(first) > request_.offset(); first.pop()) page.push_back(first.top().id);
    std::ranges::reverse(page);
    return page;
  }

  std::pair<int64_t, int64_t> IdsToRead(int64_t offered) const {
    double first = 1;
    auto last = static_cast<double>(offered);
    for (const Query::Range& range : request_.ranges()) {
      if (range.column() == "id" && range.has_min()) first = std::max(first, range.min());
      if (range.column() == "id" && range.has_max()) last = std::min(last, range.max());
    }
    if (first > last) return {1, 0};
    return {static_cast<int64_t>(first), static_cast<int64_t>(last)};
  }

  bool Keeps(const Problem& problem, const std::vector<HistoryColumn>& filtered,
             const EvaluationView& evaluation) const {
    if (evaluation.withdrawn() || !IsOfKind(problem.criteria, evaluation, request_.kind()))
      return false;
    for (int i = 0; i < request_.ranges_size(); ++i) {
      const Query::Range& range = request_.ranges(i);
      const double value = filtered[i].Of(evaluation);
      if (std::isnan(value) || (range.has_min() && value < range.min()) ||
          (range.has_max() && value > range.max()))
        return false;
    }
    return true;
  }

  // The history is read in id order, so that each batch is read once. Whenever the reply is too
  // large, its last rows go.
  absl::Status WritePage(const Journal& records, const Problem& problem,
                         const std::vector<int64_t>& page) {
    std::vector<std::pair<int64_t, int>> by_id;
    for (const int64_t id : page) {
      by_id.emplace_back(id, response_.evaluations_size());
      response_.add_evaluations();
    }
    std::ranges::sort(by_id);
    BatchReader batches(records, problem);
    auto& rows = *response_.mutable_evaluations();
    int64_t bytes = 0;
    for (const auto& [id, place] : by_id) {
      if (place >= rows.size()) continue;
      ASSIGN_OR_RETURN(const CandidateBatch* batch, batches.BatchOf(id));
      if (!batch->HasResult(id)) return Journal::Damaged("changed while they were read");
      WriteEvaluation(problem, batch->View(id), rows[place]);
      WriteCircumstances(batch->View(id), rows[place]);
      bytes += static_cast<int64_t>(rows[place].ByteSizeLong());
      while (bytes > kFullPageBytes && rows.size() > 1) {
        bytes -= static_cast<int64_t>(rows.rbegin()->ByteSizeLong());
        rows.DeleteSubrange(rows.size() - 1, 1);
      }
    }
    return absl::OkStatus();
  }

  const Query& request_;
  v1::QueryEvaluationsResponse& response_;
};

}  // namespace

absl::Status CheckQuery(const Query& request) {
  absl::Status status;
  const Checks checks(status);
  checks.Require(Query::Kind_IsValid(request.kind()), "kind", request.kind(),
                 "this server knows no such kind");
  checks.Between("offset", static_cast<double>(request.offset()), 0, kMostQueryOffset);
  checks.Between("limit", request.limit(), 0, kMostQueryRows);
  if (request.ranges_size() > kMostQueryRanges)
    checks.Fail("ranges", absl::StrCat("may have ", kMostQueryRanges, " entries at most"));
  for (int i = 0; i < request.ranges_size(); ++i) {
    const Query::Range& range = request.ranges(i);
    if (std::isnan(range.min()) || std::isnan(range.max()))
      checks.In("ranges", i).Fail("", "has a limit that is not a number");
  }
  return status;
}

std::unique_ptr<Analysis> Querying(const Query& request, v1::QueryEvaluationsResponse& response) {
  return std::make_unique<QueryCall>(request, response);
}

}  // namespace genepool
