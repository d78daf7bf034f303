#include "server/service/history_sample.h"

namespace genepool {
namespace {

// A batch is read whole, so of large ones the sample takes more points from fewer.
constexpr int64_t kSampleBytes = 64 << 20;

}  // namespace

std::vector<int64_t> SpreadOver(int64_t count, int64_t most) {
  std::vector<int64_t> chosen(std::min(count, most));
  for (int64_t i = 1; i < std::ssize(chosen); ++i) {
    chosen[i] = i * (count - 1) / (std::ssize(chosen) - 1);
  }
  return chosen;
}

HistoryStretch WholeHistory(const storage::Head& head) {
  const int64_t results = head.evaluations() + head.known() + head.more_known();
  return {.after = 0,
          .last = head.offered(),
          .batch_size = 1 + head.offered() / std::max<int64_t>(1, head.batches()),
          .told_share = static_cast<double>(results + 1) / static_cast<double>(head.offered() + 1)};
}

absl::Status ForEachSampled(const Journal& journal, const Problem& problem, HistoryStretch stretch,
                            int64_t most, absl::FunctionRef<void(const EvaluationView&)> visit) {
  const int64_t count = stretch.last - stretch.after;
  most = std::llround(static_cast<double>(most) / std::clamp(stretch.told_share, 0.01, 1.0));
  const int64_t batch_bytes =
      8 * stretch.batch_size * (problem.space.columns() + problem.criteria.width());
  const bool all_fit = count / stretch.batch_size * batch_bytes <= kSampleBytes;
  const int64_t places = all_fit ? most : std::clamp<int64_t>(kSampleBytes / batch_bytes, 2, most);

  BatchReader batches(journal, problem);
  int64_t next = stretch.after + 1;
  for (const int64_t place : SpreadOver(count, places)) {
    const int64_t wanted = stretch.after + 1 + place;
    ASSIGN_OR_RETURN(const CandidateBatch* batch, batches.BatchOf(wanted));
    const int64_t end = std::min({wanted + most / places, batch->last_id() + 1, stretch.last + 1});
    for (next = std::max({next, end - most / places, batch->first_id()}); next < end; ++next) {
      if (batch->HasResult(next) && !IsVoid(batch->View(next).result)) visit(batch->View(next));
    }
  }
  return absl::OkStatus();
}

}  // namespace genepool
