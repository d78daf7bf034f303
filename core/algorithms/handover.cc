#include "core/algorithms/handover.h"

#include "core/algorithms/registry.h"
#include "core/search/history.h"
#include "core/surrogate/design.h"

namespace genepool {
namespace {

// Well short of the 50 failures in a row that fail a session by default.
constexpr int kWorryingRun = 8;
constexpr int kRiskyRun = 24;

}  // namespace

v1::Algorithm FillingWorkers(const Problem& problem, const v1::Algorithm& stage, int parallelism) {
  if (parallelism == 0) return stage;
  v1::Algorithm filling = stage;
  google::protobuf::Message& options = *v1::Algorithm::GetReflection()->MutableMessage(
      &filling, v1::Algorithm::descriptor()->FindFieldByNumber(stage.method_case()));
  const google::protobuf::Reflection& reflection = *options.GetReflection();
  for (const char* name : {"population", "min_population", "offspring"}) {
    const auto* field = options.GetDescriptor()->FindFieldByName(name);
    if (field == nullptr || !reflection.HasField(options, field)) continue;
    const int size = reflection.GetInt32(options, field);
    reflection.SetInt32(&options, field, (size + parallelism - 1) / parallelism * parallelism);
  }
  if (filling.has_lshade()) {
    v1::Lshade& lshade = *filling.mutable_lshade();
    lshade.set_evaluations(std::max(lshade.evaluations(), int64_t{10} * lshade.population()));
  }
  absl::Status status;
  ResolveAlgorithm({problem, v1::Stop::default_instance(), Checks(status)}, filling);
  return status.ok() ? filling : stage;
}

int64_t PolishLength(const Problem& problem, int64_t budget) {
  int most = 30 + 10 * problem.space.genes();
  // Populations only creep along limits, so there the last digits are all the models'.
  if (problem.criteria.constraints() > 0) most = std::max(most, std::min(3 * most, 400));
  return std::clamp<int64_t>(budget / 10, 1, most);
}

std::vector<int> SeedsFor(const Problem& problem, const v1::Algorithm& stage,
                          const History& history, int size) {
  if (stage.has_surrogate() || stage.has_random()) return {};
  // The best points of one objective crowd together, and more of them would end all variety.
  const bool all = problem.criteria.objectives() > 1 || stage.has_ga() || stage.has_anneal();
  std::vector<int> rows = history.Best(all ? size : 1);
  std::erase_if(rows, [&](int row) { return history.known().scores[row].failed(); });
  return rows;
}

void FailureGuard::Note(const Batch& batch) {
  const Population& known = batch.history->known();
  if (known.size() < kWorryingRun || batch.history->count() - batch.fresh > 64) return;
  const std::span first = std::span(known.scores).first(std::min(known.size(), 64));
  mostly_fails_ =
      mostly_fails_ || 4 * std::ranges::count_if(first, &Score::failed) > 3 * std::ssize(first);
}

void FailureGuard::Guard(const Problem& problem, Random& random, Batch& batch) {
  const bool worried = batch.failure_run >= kWorryingRun;
  mostly_fails_ = mostly_fails_ || worried;
  if (!worried && !(mostly_fails_ && batch.failure_run + batch.size() >= kRiskyRun)) return;
  const Population& known = batch.history->known();
  if (known.size() == 0 || known.scores[known.Best()].failed()) return;
  for (int row = std::max(batch.starts, worried ? batch.size() / 2 : batch.size() - 2);
       row < batch.size(); ++row) {
    RetreatTowards(problem.space, known.genes[known.Best()], random, batch.genes[row]);
    batch.ids[row] = 0;
    batch.replaced.push_back(row);
  }
}

}  // namespace genepool
