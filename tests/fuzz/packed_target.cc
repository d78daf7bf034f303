// Batches as numbers in bytes. The first byte tells what follows: a TellRequest, or a stored
// Candidates or Results record. The rest of the batch is sound.

#include <cmath>

#include "core/space/named_values.h"
#include "server/journal/journal.h"
#include "server/journal/packing.h"
#include "server/session/messages.h"
#include "server/session/told_results.h"
#include "server/store/memory_store.h"
#include "tests/fuzz/checking.h"
#include "tests/fuzz/examples.h"
#include "tests/fuzz/targets.h"

namespace genepool::fuzz {
namespace {

enum class Form : uint8_t { kTell, kCandidates, kResults };

// The first batch of a search, in a store.
struct StoredBatch {
  StoredBatch() { journal.PutCandidates(batch); }

  static Series SeriesOf(Form form) {
    const auto kind = form == Form::kCandidates ? RecordKind::kCandidates : RecordKind::kResults;
    return {.session = 1, .kind = static_cast<int>(kind)};
  }

  // Gives the candidates without a result one.
  void Complete() {
    const Matrix results = Evaluate(*search, batch.proposal());
    std::vector<int64_t> ids;
    for (int64_t id = 1; id <= batch.last_id(); ++id) {
      if (!batch.HasResult(id)) batch.SetResult(id, results[id - 1], nullptr);
      ids.push_back(id);
    }
    journal.PutResults(batch, ids);
    Promise(journal.Commit().ok(), "a batch can be stored");
  }

  // Does with it what the calls of a session and its recovery do.
  bool Load() const {
    const Problem& problem = search->problem();
    const absl::StatusOr<CandidateBatch> loaded = journal.ReadBatch(problem, 1);
    if (!loaded.ok()) return Refused(loaded.status());
    v1::AskResponse asked;
    v1::ListEvaluationsResponse listed;
    for (int64_t id = 1; id <= loaded->last_id(); ++id) {
      WriteParams(problem.space, loaded->values(id), *asked.add_candidates()->mutable_params());
      if (!loaded->HasResult(id)) continue;
      WriteEvaluation(problem, loaded->View(id), *listed.add_evaluations());
      AppendEvaluation(problem, loaded->View(id), *listed.mutable_packed());
    }
    Promise(listed.ParseFromString(listed.SerializeAsString()), "a client can read the history");
    if (!loaded->complete()) return true;
    search->Repropose(loaded->proposal());
    search->Accept(loaded->results());
    RunBatches(*search, 1);
    return true;
  }

  std::unique_ptr<LockstepSearch> search = std::make_unique<LockstepSearch>(MixedSpec());
  CandidateBatch batch{search->Propose(), search->problem().criteria.width()};
  MemoryStore store;
  Journal journal{store, 1, /*durable=*/true};
};

bool RunTell(const std::string& bytes) {
  v1::TellRequest request;
  if (!request.ParseFromString(bytes)) return false;
  StoredBatch stored;
  const auto told = ReadToldResults(stored.search->problem().criteria, request);
  if (!told.ok()) return Refused(told.status());
  Promise(told->values.rows() == std::ssize(told->ids), "each told id has a result");
  for (int i = 0; i < told->values.rows(); ++i) {
    const int64_t id = told->ids[i];
    if (!stored.batch.Contains(id) || stored.batch.HasResult(id)) continue;
    stored.batch.SetResult(id, told->values[i], told->NoteAt(i));
  }
  stored.Complete();
  Promise(stored.Load(), "what was told can be loaded");
  return true;
}

bool RunPacked(absl::string_view input) {
  const google::protobuf::LogSilencer quiet;
  const auto form = static_cast<Form>(Take<uint8_t>(input) % 3);
  if (form == Form::kTell) return RunTell(std::string(input));
  StoredBatch stored;
  stored.Complete();
  Transaction damage;
  damage.changes.emplace_back(PutRecord{StoredBatch::SeriesOf(form), {1, std::string(input)}});
  Promise(stored.store.Commit(damage).ok(), "a record can be replaced");
  return stored.Load();
}

std::vector<std::string> PackedSeeds() {
  const auto seed = [](Form form, const std::string& bytes) {
    return static_cast<char>(form) + bytes;
  };
  v1::TellRequest request;
  v1::Result& named = *request.add_results();
  named.set_id(1);
  (*named.mutable_objectives())["f"] = 1;
  (*named.mutable_objectives())["g"] = 2;
  (*named.mutable_constraints())["h"] = 30;
  (*named.mutable_metadata())["host"] = "a";
  v1::Result& failed = *request.add_results();
  failed.set_id(2);
  failed.set_failure("no convergence");
  for (const int64_t id : {3, 4}) {
    const std::vector<double> values = {1, HUGE_VAL, -3};
    AppendPacked(id, *request.mutable_packed()->mutable_ids());
    AppendPacked(std::span(values), *request.mutable_packed()->mutable_values());
  }
  std::vector<std::string> seeds = {seed(Form::kTell, request.SerializeAsString())};

  StoredBatch stored;
  stored.Complete();
  for (const Form form : {Form::kCandidates, Form::kResults}) {
    seeds.push_back(
        seed(form, stored.store.Read(StoredBatch::SeriesOf(form), 1, 1, 1)->at(0).data));
  }
  return seeds;
}

}  // namespace

Target PackedTarget() { return {"packed", RunPacked, PackedSeeds}; }

}  // namespace genepool::fuzz
