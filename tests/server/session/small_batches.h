#pragma once

#include "core/algorithms/method.h"
#include "core/space/moves.h"
#include "tests/server/session/harness.h"

namespace genepool::harness {

// What the algorithm below was given, call by call.
struct SeenByAlgorithm {
  std::vector<int64_t> failure_runs;            // For each Propose.
  std::vector<std::pair<int, int>> extensions;  // The known and the pending points.
  bool persists_open_batch = true;
};

// Stands in for a model: slow, resizable, and with batches of 1 in generations of 6. Its points
// depend on all that it has been given, so a wrong recovery shows in the history.
class SmallBatches : public Algorithm {
 public:
  SmallBatches(const Problem& problem, SeenByAlgorithm& seen)
      : problem_(problem), seen_(seen), population_(EmptyPopulation(problem)) {}

  void Propose(Random& random, Batch& batch) override {
    seen_.failure_runs.push_back(batch.failure_run);
    Draw(random, std::max({1, batch.parallelism, batch.starts}), batch);
  }
  void ProposeExtras(Random& random, int count, Batch& extras) override {
    seen_.extensions.emplace_back(extras.history->known().size(), extras.history->pending().rows());
    Draw(random, count, extras);
  }
  Progress Accept(Random& /*random*/, const Batch& batch) override {
    population_ = static_cast<const Population&>(batch);
    state_ += static_cast<int64_t>(1000 * std::abs(batch.genes[0][0]));
    results_ += batch.size();
    if (results_ < generation_size()) return Progress::kWithinGeneration;
    results_ = 0;
    return Progress::kGenerationEnded;
  }
  bool proposes_slowly() const override { return true; }
  bool persists_open_batch() const override { return seen_.persists_open_batch; }
  bool resizable() const override { return true; }
  bool reads_history() const override { return true; }
  int generation_size() const override { return 6; }
  const Population& population() const override { return population_; }
  void Persist(Checkpoint& checkpoint) override {
    population_.Persist("population", checkpoint);
    checkpoint.Counter("state", state_);
    checkpoint.Counter("results", results_);
  }

 private:
  void Draw(Random& random, int count, Batch& batch) {
    state_ += 1 + batch.history->count() + 3 * batch.history->pending().rows() + batch.failure_run;
    Random mixed(random.Bits(), state_, Purpose::kPropose);
    batch.Start(count);
    batch.repeats = Repeats::kNudge;
    for (int row = 0; row < count; ++row) DrawPoint(problem_.space, mixed, batch.genes[row]);
  }

  const Problem& problem_;
  SeenByAlgorithm& seen_;
  Population population_;
  int64_t state_ = 0;
  int results_ = 0;
};

// A service whose every session runs SmallBatches.
class SmallBatchService : public Service {
 public:
  SmallBatchService() {
    make_algorithm = [this](const Problem& problem, const v1::Algorithm& /*algorithm*/) {
      return std::make_unique<SmallBatches>(problem, seen);
    };
    Restart();
  }

  v1::AskRequest AskingRound(int round, const std::string& id = "") const {
    v1::AskRequest request = Asking(0, id);
    request.set_round(round);
    return request;
  }
  v1::AskResponse AskRound(int round, const std::string& id = "") {
    return Call(&SessionManager::Ask, AskingRound(round, id)).value();
  }
  // All but the first `left_out`.
  int TellAll(const v1::AskResponse& asked, int left_out = 0) {
    std::vector<v1::Result> results;
    for (int i = left_out; i < asked.candidates_size(); ++i) {
      results.push_back(ResultOf(asked.candidates(i).id(), SumOfSquares(asked.candidates(i))));
    }
    return Tell(results).value().accepted();
  }
  absl::StatusOr<v1::Session> SetParallelism(int parallelism, const std::string& id = "") {
    v1::UpdateSessionRequest request;
    request.mutable_session()->set_name("s");
    request.mutable_session()->set_parallelism(parallelism);
    request.set_request_id(id);
    return Call(&SessionManager::UpdateSession, request);
  }
  int Fail() {
    return Step([](const v1::Candidate& /*candidate*/) { return NAN; });
  }
  std::vector<Record> Stored(RecordKind kind) {
    return store.Read({1, static_cast<int>(kind)}, 0, kLastPosition, kLastPosition).value();
  }
  void LoseCheckpoint() {
    const EraseRecords erase{{1, static_cast<int>(RecordKind::kCheckpoint)}, 0, kLastPosition};
    ASSERT_TRUE(store.Commit({.changes = {erase}, .sync = true}).ok());
  }

  SeenByAlgorithm seen;
};

}  // namespace genepool::harness
