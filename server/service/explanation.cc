#include "server/service/explanation.h"

#include <map>

#include "absl/strings/str_cat.h"
#include "core/explain/explain.h"
#include "server/service/history_sample.h"

namespace genepool {
namespace {

constexpr size_t kKeptExplanations = 32;
constexpr int64_t kExplainedRows = 2000;
constexpr int64_t kExplainedCells = 1 << 20;
constexpr int64_t kLeaders = 50;

class ExplainCall : public Analysis {
 public:
  ExplainCall(Explanations& known, v1::Explanation& response)
      : known_(known), response_(response) {}

  void Prepare(const Session& session) override {
    std::vector<int64_t> ids;
    if (const Archive* front = session.front()) {
      for (const int64_t i : SpreadOver(front->size(), kLeaders)) ids.push_back(front->ids()[i]);
    } else if (session.best()) {
      ids.push_back(session.best()->id());
    }
    leaders_.clear();
    for (const int64_t id : ids) {
      const Estimate* estimate = session.EstimateOf(id);
      leaders_[id] = estimate != nullptr ? estimate->means : std::vector<double>();
    }
  }

  absl::Status Run(const Snapshot& snapshot, const Problem& problem,
                   const std::atomic<bool>& cancelled) override {
    const storage::Head& head = snapshot.head;
    std::string version = absl::StrCat(snapshot.uid, " ", head.evaluations(), " ", head.failed(),
                                       " ", head.more_known(), " ", head.amendments());
    if (const v1::Explanation* known = known_.Find(version)) {
      response_ = *known;
      return absl::OkStatus();
    }
    ASSIGN_OR_RETURN(const Sample sample, ReadSample(snapshot, problem));
    ASSIGN_OR_RETURN(const Sample leaders, ReadLeaders(snapshot, problem));
    auto explanation = Explain(problem, sample, leaders, [&] { return !cancelled; });
    if (!explanation) return absl::CancelledError();
    response_ = *std::move(explanation);
    known_.Add(std::move(version), response_);
    return absl::OkStatus();
  }

 private:
  // A search looks furthest around at its start, so a quarter of the sample is all of that.
  static absl::StatusOr<Sample> ReadSample(const Snapshot& snapshot, const Problem& problem) {
    const int64_t rows = std::clamp<int64_t>(
        kExplainedCells / (problem.space.columns() + problem.criteria.width()), 40, kExplainedRows);
    HistoryStretch start = WholeHistory(snapshot.head);
    HistoryStretch rest = start;
    start.last = rest.after = std::min(rows / 4, start.last);
    Sample sample(problem);
    const auto add = [&](const EvaluationView& one) { sample.Add(one.values, one.result); };
    RETURN_IF_ERROR(ForEachSampled(snapshot.records, problem, start, rows / 4, add));
    RETURN_IF_ERROR(ForEachSampled(snapshot.records, problem, rest, rows - rows / 4, add));
    return sample;
  }

  absl::StatusOr<Sample> ReadLeaders(const Snapshot& snapshot, const Problem& problem) const {
    Sample leaders(problem);
    BatchReader batches(snapshot.records, problem);
    for (const auto& [id, means] : leaders_) {
      ASSIGN_OR_RETURN(const CandidateBatch* batch, batches.BatchOf(id));
      if (!batch->HasResult(id) || IsFailure(batch->View(id).result)) continue;
      leaders.Add(batch->values(id), means.empty() ? batch->View(id).result : means);
    }
    return leaders;
  }

  Explanations& known_;
  v1::Explanation& response_;
  std::map<int64_t, std::vector<double>> leaders_;  // Under noise, with their means.
};

}  // namespace

const v1::Explanation* Explanations::Find(const std::string& version) const {
  const auto found =
      std::ranges::find(latest_, version, &std::pair<std::string, v1::Explanation>::first);
  return found == latest_.end() ? nullptr : &found->second;
}

void Explanations::Add(std::string version, const v1::Explanation& explanation) {
  latest_.emplace_front(std::move(version), explanation);
  if (latest_.size() > kKeptExplanations) latest_.pop_back();
}

std::unique_ptr<Analysis> Explaining(Explanations& known, v1::Explanation& response) {
  return std::make_unique<ExplainCall>(known, response);
}

}  // namespace genepool
