// One batch at a time, which the algorithm accepts whole and in id order.

#include "core/algorithms/method.h"
#include "core/algorithms/registry.h"
#include "core/limits.h"
#include "core/search/lockstep_search.h"
#include "server/session/front_keeper.h"
#include "server/session/pacing.h"

namespace genepool {
namespace {

class LockstepPacing : public Pacing {
 public:
  LockstepPacing(SessionData& data, Ledger& ledger) : Pacing(data, ledger) {
    if (data.problem.criteria.objectives() > 1) front_.emplace(data.origin);
  }

  absl::Status Load() override {
    const int64_t accepted = data_.head().last_accepted_id();
    if (front_) RETURN_IF_ERROR(front_->Load(data_.journal, data_.problem, accepted));
    return ledger_.Load(data_.head().offered() > accepted ? Ids{accepted + 1} : Ids());
  }

  void NoteResults(std::span<const int64_t> /*ids*/) override {
    if (front_) front_->NoteResults();
  }

  const Archive* front() const override {
    return front_ ? &front_->Shown(search_.get(), batch()) : nullptr;
  }

  Ids UnabsorbedResults() const override {
    Ids ids;
    if (batch() == nullptr) return ids;
    for (int64_t id = batch()->first_id(); id <= batch()->last_id(); ++id) {
      if (batch()->HasResult(id)) ids.push_back(id);
    }
    return ids;
  }

  int64_t population_version() const override { return data_.head().batches(); }

  int batch_size() const override { return batch() != nullptr ? batch()->proposal().size() : 0; }

  bool Lacks(int64_t /*wanted*/) const override { return batch() == nullptr || proposing(); }

  bool Propose(int64_t /*wanted*/) override {
    // The budget may have grown.
    if (batch() != nullptr) Offer();
    if (batch() != nullptr || proposing()) return false;
    if (checkpointer_.due()) checkpointer_.Write(*search_, {});
    ApplyChanges();
    return StartProposal([&lockstep = search()] { lockstep.Propose(); });
  }

  void FillRound(int64_t round, const std::string& request_id) override {
    if (batch() == nullptr || proposing() || !data_.head().resizable() || standing().exhausted ||
        fell_short_)
      return;
    const int64_t count = std::min({round - ledger_.leases().candidates_ready(),
                                    ledger_.last_id_in_budget() - batch()->last_id(),
                                    MostMembers(data_.problem) - ledger_.open().candidates()});
    if (count <= 0) return;
    // It is logged with its points, so a crash before then leaves no trace.
    extending_.emplace().set_request_id(request_id);
    storage::Extension& record = *extending_->mutable_extension();
    record.set_count(static_cast<int>(count));
    for (int64_t id = batch()->first_id(); id <= batch()->last_id(); ++id) {
      if (!batch()->HasResult(id)) record.add_pending(id);
    }
    StartSlowProposal([&lockstep = search(), extension = ExtensionOf(record),
                       results = batch()->results()] { lockstep.Extend(extension, results); });
  }

  bool resizable() const override { return search().algorithm().resizable(); }

  CandidateBatch Tail() const override {
    if (batch() != nullptr && !HasUnseenBatch()) return *batch();
    return EmptyBatchAt(data_.head().last_accepted_id() + 1);
  }

  void AcceptCompleteBatch() override {
    if (batch() != nullptr && batch()->complete() && !proposing()) Accept(batch()->results());
  }

  // Between batches, so that the order of results is moot.
  std::optional<Standing> StandingToJudge() const override {
    return batch() == nullptr ? std::optional(standing()) : std::nullopt;
  }

  std::optional<int64_t> BreakingFailure() const override {
    if (batch() == nullptr || proposing()) return std::nullopt;
    if (!batch()->complete() && !ledger_.budget_spent()) return std::nullopt;
    const Ids failures = FailuresOfBatch();
    const storage::Head& head = data_.head();
    const int64_t known = batch()->first_id() == 1 ? head.known() : 0;
    if (failures.empty() || std::ssize(failures) < batch()->result_count() - known) {
      return std::nullopt;
    }
    const bool nothing_ever_worked = !ledger_.best() && FirstGenerationIsIn();
    const bool long_run =
        head.failure_run() + std::ssize(failures) >= head.workers().max_failures();
    return nothing_ever_worked || long_run ? std::optional(failures.front()) : std::nullopt;
  }

  void RetryFailures() override {
    if (const int generation = generation_size(); generation > 0) {
      const bool only_failures =
          !ledger_.best() && data_.head().failed() == data_.head().evaluations();
      if (only_failures && data_.head().batches() > 0 && data_.head().amendments() == 0 &&
          !data_.head().has_restart())
        return StartOver();
      // Otherwise one point that always fails, in a batch of its own, would block every resume.
      storage::Head& head = data_.EditHead();
      head.set_failure_run(
          std::clamp<int64_t>(head.workers().max_failures() - generation, 0, head.failure_run()));
    }
    ledger_.TakeBack(FailuresOfBatch());
    // A repeat of an earlier ask must not be given them beside their new holder.
    ledger_.EndLeases();
  }

 private:
  LockstepSearch& search() const { return static_cast<LockstepSearch&>(*search_); }
  // The open one, or null.
  const CandidateBatch* batch() const { return ledger_.open().first(); }
  // 0 if no batch of the session can be smaller than a generation.
  int generation_size() const {
    return std::max(search().algorithm().generation_size(),
                    LeastGeneration(data_.origin.spec().algorithm()));
  }

  static Extension ExtensionOf(const storage::Extension& record) {
    return {record.count(), {record.pending().begin(), record.pending().end()}};
  }

  // Or as much of it as there will be.
  bool FirstGenerationIsIn() const {
    if (generation_size() == 0) return data_.head().batches() == 0;
    return data_.head().evaluations() >= generation_size() || ledger_.budget_spent() ||
           standing().exhausted;
  }

  // The search has absorbed failures that say nothing of their points, and cannot give them back.
  void StartOver() {
    ledger_.TakeBackAll();
    changes_.StartOver();
    for (const RecordKind kind :
         {RecordKind::kCheckpoint, RecordKind::kGeneration, RecordKind::kFront}) {
      data_.journal.Erase(kind);
    }
    storage::Head& head = data_.EditHead();
    head.clear_batches();
    head.clear_generations();
    head.clear_failure_run();
    if (front_) front_.emplace(data_.origin);
    NewSearch();
  }

  bool MayHaveAbsorbed(int64_t id) const override { return id <= data_.head().last_accepted_id(); }

  bool HasUnseenBatch() const override {
    return batch() != nullptr && batch()->first_id() == data_.head().unseen_id() &&
           batch()->result_count() == 0 && ledger_.leases().candidates_out() == 0;
  }

  storage::Restart RestartAfter(const HistoryEdit& edit) const override {
    storage::Restart restart;
    restart.set_batch(data_.head().batches());
    restart.set_generation(data_.head().generations());
    restart.set_next_id(data_.head().last_accepted_id() + 1);
    restart.set_adopts(Tail().proposal().size() > 0 || edit.batches.contains(restart.next_id()));
    return restart;
  }

  void NoteRestart() override {
    fell_short_ = false;
    data_.EditHead().set_failure_run(0);
    if (front_) front_->NoteRestart(*search().archive(), data_.journal);
    if (data_.journal.durable()) checkpointer_.Write(*search_, {});
    ApplyChanges();
    if (batch() != nullptr) search().Repropose(batch()->proposal());
  }

  void ApplyChanges() { search().set_parallelism(changes_.ParallelismAt(search().batches())); }

  std::shared_ptr<Search> MakeSearch() const override {
    return std::make_shared<LockstepSearch>(data_.origin.spec(), data_.setup.make_algorithm);
  }

  absl::Status Replay(const Ids& /*unabsorbed*/) override {
    const storage::Head& head = data_.head();
    ASSIGN_OR_RETURN(const std::vector<storage::Change> logged, changes_.Load(search().batches()));
    std::map<int64_t, std::vector<Extension>> extensions;
    for (const storage::Change& change : logged) {
      const int count = change.extension().count();
      if (count < 1 || count > limits::kParallelism) return Journal::Damaged("have an odd change");
      extensions[change.batch()].push_back(ExtensionOf(change.extension()));
    }
    const auto repropose = [&](const CandidateBatch& stored) {
      ApplyChanges();
      search().Repropose(stored.proposal(), extensions[search().batches()], stored.results());
      extensions.erase(search().batches());
    };
    BatchReader batches(data_.journal, data_.problem);
    // A batch that had no new point left no record.
    const CandidateBatch unrecorded({}, data_.problem.criteria.width());
    while (search().batches() < head.batches()) {
      const CandidateBatch* stored = &unrecorded;
      if (search().next_id() <= head.last_accepted_id()) {
        ASSIGN_OR_RETURN(const CandidateBatch* next, batches.BatchOf(search().next_id()));
        if (!next->complete()) return Journal::Damaged("lack a result of a finished batch");
        if (next->proposal().batch == search().batches()) stored = next;
      }
      repropose(*stored);
      search().Accept(stored->results());
    }
    if (search().next_id() != head.last_accepted_id() + 1) {
      return Journal::Damaged("disagree on the number of candidates");
    }
    if (batch() != nullptr) repropose(*batch());
    return absl::OkStatus();
  }

  void EndProposal(bool slow) override {
    // So that recovery does not fit the model again.
    if (slow && data_.journal.durable() && search().algorithm().persists_open_batch()) {
      checkpointer_.Write(*search_, {});
    }
    const Proposal& proposal = search().proposal();
    if (proposal.size() == 0) return Accept(Matrix(0, data_.problem.criteria.width()));
    if (const std::optional<storage::Change> change = std::exchange(extending_, std::nullopt)) {
      fell_short_ = proposal.size() - batch_size() < change->extension().count();
      changes_.Add(*change, proposal.batch, change->request_id());
      ledger_.Extend(proposal);
      data_.EditHead().clear_unseen_id();
    } else {
      // Start points would not be proposed again.
      if (proposal.first_id > data_.origin.spec().start_size())
        data_.EditHead().set_unseen_id(proposal.first_id);
      NoteResults(ledger_.Open(proposal, search().known_starts()));
    }
    Offer();
  }

  void Offer() {
    const int64_t last = std::min(batch()->last_id(), ledger_.last_id_in_budget());
    if (last > data_.head().offered()) data_.EditHead().set_offered(last);
  }

  void Accept(const Matrix& results) {
    storage::Head& head = data_.EditHead();
    for (int64_t row = 0; row < results.rows(); ++row) {
      if (!IsVoid(results[row]))
        head.set_failure_run(IsFailure(results[row]) ? head.failure_run() + 1 : 0);
    }
    const absl::Time start = data_.Now();
    const Progress progress = search().Accept(results);
    checkpointer_.Count(0, data_.Now() - start);
    head.set_batches(search().batches());
    head.set_last_accepted_id(search().next_id() - 1);
    if (front_) front_->NoteAccepted(*search().archive(), data_.journal);
    if (progress == Progress::kGenerationEnded) WriteGeneration();
    ledger_.CloseAll();
    fell_short_ = false;
  }

  Ids FailuresOfBatch() const {
    if (data_.head().failed() == 0) return {};
    Ids failures = UnabsorbedResults();
    std::erase_if(failures, [&](int64_t id) { return !ledger_.Failed(id); });
    return failures;
  }

  std::optional<FrontKeeper> front_;
  std::optional<storage::Change> extending_;  // What the slow proposal is for, if not a new batch.
  bool fell_short_ = false;                   // The search could add no more to the open batch.
};

}  // namespace

std::unique_ptr<Pacing> MakeLockstepPacing(SessionData& data, Ledger& ledger) {
  return std::make_unique<LockstepPacing>(data, ledger);
}

}  // namespace genepool
