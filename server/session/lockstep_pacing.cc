// One batch at a time, which the algorithm accepts whole and in id order.

#include "core/search/lockstep_search.h"
#include "server/session/front_keeper.h"
#include "server/session/pacing.h"

namespace genepool {
namespace {

class LockstepPacing : public Pacing {
 public:
  LockstepPacing(SessionData& data, Ledger& ledger) : Pacing(data, ledger) {
    if (data.problem.criteria.objectives() > 1) front_.emplace(data.origin.spec());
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

  int64_t population_version() const override { return data_.head().batches(); }

  int batch_size() const override { return batch() != nullptr ? batch()->proposal().size() : 0; }

  bool Lacks(int64_t /*wanted*/) const override { return batch() == nullptr; }

  bool Propose(int64_t /*wanted*/) override {
    // The budget may have grown.
    if (batch() != nullptr) Offer();
    if (batch() != nullptr || proposing()) return false;
    if (checkpointer_.due()) checkpointer_.Write(*search_, {});
    return StartProposal([&lockstep = search()] { lockstep.Propose(); });
  }

  void AcceptCompleteBatch() override {
    if (batch() != nullptr && batch()->complete()) Accept(batch()->results());
  }

  // Between batches, so that the order of results is moot.
  std::optional<Standing> StandingToJudge() const override {
    return batch() == nullptr ? std::optional(standing()) : std::nullopt;
  }

  std::optional<int64_t> BreakingFailure() const override {
    if (batch() == nullptr || !(batch()->complete() || ledger_.budget_spent())) return std::nullopt;
    const Ids failures = FailuresOfBatch();
    const storage::Head& head = data_.head();
    const int64_t known = batch()->first_id() == 1 ? head.known() : 0;
    if (failures.empty() || std::ssize(failures) < batch()->result_count() - known) {
      return std::nullopt;
    }
    const bool nothing_ever_worked = head.batches() == 0 && !ledger_.best();
    const bool long_run =
        head.failure_run() + std::ssize(failures) >= head.workers().max_failures();
    return nothing_ever_worked || long_run ? std::optional(failures.front()) : std::nullopt;
  }

  void RetryFailures() override {
    ledger_.TakeBack(FailuresOfBatch());
    // A repeat of an earlier ask must not be given them beside their new holder.
    ledger_.EndLeases();
  }

 private:
  LockstepSearch& search() const { return static_cast<LockstepSearch&>(*search_); }
  // The open one, or null.
  const CandidateBatch* batch() const { return ledger_.open().first(); }

  std::shared_ptr<Search> MakeSearch() const override {
    return std::make_shared<LockstepSearch>(data_.origin.spec(), data_.setup.make_algorithm);
  }

  absl::Status Replay(const Ids& /*unabsorbed*/) override {
    const storage::Head& head = data_.head();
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
      search().Repropose(stored->proposal());
      search().Accept(stored->results());
    }
    if (search().next_id() != head.last_accepted_id() + 1) {
      return Journal::Damaged("disagree on the number of candidates");
    }
    if (batch() != nullptr) search().Repropose(batch()->proposal());
    return absl::OkStatus();
  }

  void EndProposal() override {
    const Proposal& proposal = search().proposal();
    if (proposal.size() == 0) return Accept(Matrix(0, data_.problem.criteria.width()));
    NoteResults(ledger_.Open(proposal, search().known_results()));
    Offer();
  }

  void Offer() {
    const int64_t last = std::min(batch()->last_id(), ledger_.last_id_in_budget());
    if (last > data_.head().offered()) data_.EditHead().set_offered(last);
  }

  void Accept(const Matrix& results) {
    storage::Head& head = data_.EditHead();
    for (int64_t row = 0; row < results.rows(); ++row) {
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
  }

  Ids FailuresOfBatch() const {
    Ids failures;
    const CandidateBatch* open = batch();
    if (open == nullptr || data_.head().failed() == 0) return failures;
    for (int64_t id = open->first_id(); id <= open->last_id(); ++id) {
      if (open->HasResult(id) && ledger_.Failed(id)) failures.push_back(id);
    }
    return failures;
  }

  std::optional<FrontKeeper> front_;
};

}  // namespace

std::unique_ptr<Pacing> MakeLockstepPacing(SessionData& data, Ledger& ledger) {
  return std::make_unique<LockstepPacing>(data, ledger);
}

}  // namespace genepool
