// An ask opens a batch of its own, and each result is absorbed as it comes.

#include <set>

#include "core/algorithms/method.h"
#include "core/search/asynchronous_search.h"
#include "server/session/pacing.h"

namespace genepool {
namespace {

// The head lists them. Earlier failures of a longer run are absorbed, and so are never retried.
constexpr int kMostHeldFailures = 1000;

class AsynchronousPacing : public Pacing {
 public:
  AsynchronousPacing(SessionData& data, Ledger& ledger) : Pacing(data, ledger) {}

  absl::Status Load() override {
    ASSIGN_OR_RETURN(const auto marks,
                     data_.journal.Read<storage::OpenBatch>(RecordKind::kOpenBatch));
    Ids first_ids;
    for (const auto& [first_id, mark] : marks) first_ids.push_back(first_id);
    RETURN_IF_ERROR(ledger_.Load(first_ids));
    for (const int64_t id : data_.head().held_failures()) {
      const CandidateBatch* batch = ledger_.open().Find(id);
      if (batch == nullptr || !batch->HasResult(id)) return Journal::Damaged("lack a failure");
    }
    return absl::OkStatus();
  }

  void NoteResults(std::span<const int64_t> ids) override {
    for (const int64_t id : ids) QueueOrHold(id);
    ledger_.leases().DropAnswered();
    shown_front_.reset();
    if (!proposing()) AbsorbQueue();
  }

  bool absorbs_after_the_end() const override { return true; }

  const Archive* front() const override {
    const Archive* absorbed = search_ != nullptr ? search_->archive() : nullptr;
    if (absorbed == nullptr || queue_.empty()) return absorbed;
    if (!shown_front_) {
      shown_front_ = *absorbed;
      for (const int64_t id : queue_) shown_front_->Add(id, ledger_.View(id).result);
    }
    return &*shown_front_;
  }

  Ids UnabsorbedResults() const override { return queue_; }

  int64_t population_version() const override {
    return data_.head().evaluations() - std::ssize(queue_);
  }

  int64_t usual_count() const override { return search().generation_size(); }

  bool Lacks(int64_t wanted) const override { return CountToPropose(wanted) > 0; }

  bool Propose(int64_t wanted) override {
    const int count = proposing() ? 0 : static_cast<int>(CountToPropose(wanted));
    if (count == 0) return false;
    return StartProposal(
        [&asynchronous = search(), count, failure_run = data_.head().failure_run()] {
          asynchronous.Propose(count, failure_run);
        });
  }

  CandidateBatch Tail() const override { return EmptyBatchAt(data_.head().last_accepted_id() + 1); }

  std::optional<Standing> StandingToJudge() const override {
    Standing judged = standing();
    // A target does not wait for a proposal.
    if (!queue_.empty() && ledger_.best() && !data_.origin.spec().has_remeasure()) {
      judged.best = data_.problem.criteria.Judge(ViewOf(*ledger_.best()).result);
    }
    return judged;
  }

  std::optional<int64_t> BreakingFailure() const override {
    const storage::Head& head = data_.head();
    if (head.held_failures().empty()) return std::nullopt;
    const bool all_answered = !ledger_.has_unanswered();
    const bool no_more_to_try = ledger_.budget_spent() || (all_answered && search_is_over());
    const bool nothing_ever_worked =
        !ledger_.best() && (head.failure_run() >= search().generation_size() || no_more_to_try);
    const bool fill_all_room =
        all_answered && ledger_.open().candidates() >= MostMembers(data_.problem);
    const bool long_run = head.failure_run() >= head.workers().max_failures();
    if (nothing_ever_worked || fill_all_room || long_run) return head.held_failures(0);
    return std::nullopt;
  }

  void RetryFailures() override {
    storage::Head& head = data_.EditHead();
    ledger_.TakeBack(Ids(head.held_failures().begin(), head.held_failures().end()));
    head.clear_held_failures();
    head.set_failure_run(0);
  }

 private:
  AsynchronousSearch& search() const { return static_cast<AsynchronousSearch&>(*search_); }

  bool search_is_over() const {
    return standing().MetRule(data_.problem.criteria, {}) != v1::STOP_REASON_UNSPECIFIED;
  }

  int64_t CountToPropose(int64_t wanted) const {
    const int64_t count = std::min({wanted - ledger_.leases().candidates_ready(),
                                    ledger_.last_id_in_budget() - data_.head().last_accepted_id(),
                                    MostMembers(data_.problem) - ledger_.open().candidates()});
    return count <= 0 || search_is_over() ? 0 : count;
  }

  std::shared_ptr<Search> MakeSearch() const override {
    return std::make_shared<AsynchronousSearch>(data_.origin.spec(), data_.setup.make_algorithm);
  }

  bool MayHaveAbsorbed(int64_t /*id*/) const override { return true; }

  storage::Restart RestartAfter(const HistoryEdit& edit) const override {
    const storage::Head& head = data_.head();
    const std::set<int64_t> held(head.held_failures().begin(), head.held_failures().end());
    storage::Restart restart;
    restart.set_batch(head.batches());
    restart.set_generation(head.generations());
    restart.set_next_id(head.last_accepted_id() + 1);
    const auto add_pending = [&](const CandidateBatch& batch) {
      for (int64_t id = batch.first_id(); id <= batch.last_id(); ++id) {
        if (!batch.HasResult(id) || (held.contains(id) && CountsAsFailure(head, batch.View(id))))
          restart.add_pending(id);
      }
    };
    for (const auto& [first_id, batch] : ledger_.open().by_first_id()) {
      const auto edited = edit.batches.find(first_id);
      add_pending(edited != edit.batches.end() ? edited->second : batch);
    }
    if (const auto added = edit.batches.find(restart.next_id()); added != edit.batches.end()) {
      add_pending(added->second);
      restart.set_batch(head.batches() + 1);
      restart.set_next_id(added->second.last_id() + 1);
    }
    return restart;
  }

  void NoteRestart() override {
    storage::Head& head = data_.EditHead();
    if (head.offered() > head.last_accepted_id())
      data_.journal.Put(RecordKind::kOpenBatch, head.last_accepted_id() + 1, storage::OpenBatch());
    head.set_batches(search().batches());
    head.set_last_accepted_id(head.offered());
    auto& held = *head.mutable_held_failures();
    held.erase(
        std::remove_if(held.begin(), held.end(), [&](int64_t id) { return !ledger_.Failed(id); }),
        held.end());
    head.set_failure_run(held.size());
    shown_front_.reset();
    ledger_.leases().DropAnswered();
    CloseAbsorbedBatches(FirstIdsOfOpenBatches());
    if (data_.journal.durable()) checkpointer_.Write(*search_, UnabsorbedIds({}));
  }

  Ids FirstIdsOfOpenBatches() const {
    Ids ids;
    for (const auto& [first_id, batch] : ledger_.open().by_first_id()) ids.push_back(first_id);
    return ids;
  }

  // Proposals and results come in their first order, so the search is as it was after its last
  // proposal. No candidate depends on the order of the results since, which come by id.
  absl::Status Replay(const Ids& unabsorbed) override {
    RETURN_IF_ERROR(changes_.Load(kLastPosition).status());
    const storage::Head& head = data_.head();
    const std::set<int64_t> held(head.held_failures().begin(), head.held_failures().end());
    std::set<int64_t> awaited(unabsorbed.begin(), unabsorbed.end());
    // Results of several batches interleave, so each batch stays at hand until its last.
    OpenBatches batches;
    const auto absorb_again = [&](const Ids& ids) -> absl::Status {
      for (const int64_t id : ids) {
        if (awaited.erase(id) == 0) continue;
        if (batches.Find(id) == nullptr) {
          ASSIGN_OR_RETURN(CandidateBatch read, data_.journal.ReadBatch(data_.problem, id));
          batches.Add(std::move(read));
        }
        const CandidateBatch& batch = batches.Of(id);
        if (batch.HasResult(id) && !held.contains(id)) Absorb(batch.View(id));
        const auto other = awaited.lower_bound(batch.first_id());
        if (other == awaited.end() || !batch.Contains(*other)) batches.Remove(batch);
      }
      return absl::OkStatus();
    };
    const auto all_awaited = [&] { return Ids(awaited.begin(), awaited.end()); };
    while (search().next_id() <= head.last_accepted_id()) {
      ASSIGN_OR_RETURN(CandidateBatch next,
                       data_.journal.ReadBatch(data_.problem, search().next_id()));
      if (next.first_id() != search().next_id())
        return Journal::Damaged("have batches that overlap");
      const Proposal& stored = next.proposal();
      // Where release 1 left no order, each result counts as told at once.
      RETURN_IF_ERROR(absorb_again(stored.absorbed ? *stored.absorbed : all_awaited()));
      search().Repropose(stored);
      for (int i = 0; i < stored.size(); ++i) awaited.insert(awaited.end(), stored.first_id + i);
      batches.Add(std::move(next));
    }
    RETURN_IF_ERROR(absorb_again(all_awaited()));
    CloseAbsorbedBatches(FirstIdsOfOpenBatches());
    return absl::OkStatus();
  }

  void EndProposal(bool slow) override {
    const Proposal& proposal = search().proposal();
    storage::Head& head = data_.EditHead();
    head.set_batches(search().batches());
    head.set_last_accepted_id(search().next_id() - 1);
    head.set_offered(head.last_accepted_id());
    Ids known;
    if (proposal.size() > 0) {
      data_.journal.Put(RecordKind::kOpenBatch, proposal.first_id, storage::OpenBatch());
      known = ledger_.Open(proposal, search().known_starts());
    }
    // The tries that found nothing have changed the search, and no record would repeat them.
    // A slow proposal should not be repeated.
    if (standing().stalled || slow) checkpointer_.MakeDue();
    if (checkpointer_.due()) checkpointer_.Write(*search_, UnabsorbedIds(known));
    NoteResults(known);
  }

  // Failures wait for the next success, so that resuming a failed session can take them back.
  void QueueOrHold(int64_t id) {
    storage::Head& head = data_.EditHead();
    auto& held = *head.mutable_held_failures();
    const bool hold = ledger_.Failed(id);
    int released = 0;
    if (hold) {
      head.set_failure_run(head.failure_run() + 1);
      held.Add(id);
      released = held.size() - (head.workers().max_failures() > 0 ? kMostHeldFailures : 0);
    } else if (head.state() != v1::STATE_FAILED) {
      head.set_failure_run(0);
      released = held.size();
    }
    if (released > 0) {
      queue_.insert(queue_.end(), held.begin(), held.begin() + released);
      held.erase(held.begin(), held.begin() + released);
    }
    if (!hold) queue_.push_back(id);
  }

  void AbsorbQueue() {
    if (queue_.empty()) return;
    // Without the search, its recovery will find the results.
    if (search_ != nullptr) {
      const absl::Time start = data_.Now();
      for (const int64_t id : queue_) Absorb(ledger_.View(id));
      checkpointer_.Count(0, data_.Now() - start);
    }
    CloseAbsorbedBatches(std::exchange(queue_, {}));
  }

  void Absorb(const EvaluationView& evaluation) {
    search().Absorb(evaluation.id, evaluation.values, evaluation.result);
    if (search().complete_generations() > data_.head().generations()) WriteGeneration();
  }

  // Those of these candidates that have no result left to absorb.
  void CloseAbsorbedBatches(const Ids& ids) {
    for (const int64_t id : ids) {
      const CandidateBatch* batch = ledger_.open().Find(id);
      if (batch == nullptr || !batch->complete()) continue;
      const auto in_batch = [batch](int64_t held) { return batch->Contains(held); };
      if (std::ranges::any_of(data_.head().held_failures(), in_batch)) continue;
      data_.journal.Erase(RecordKind::kOpenBatch, batch->first_id(), batch->first_id());
      ledger_.Close(*batch);
    }
  }

  Ids UnabsorbedIds(Ids known) const {
    Ids ids = std::move(known);
    ids.insert(ids.end(), queue_.begin(), queue_.end());
    ids.insert(ids.end(), data_.head().held_failures().begin(), data_.head().held_failures().end());
    for (const auto& [first_id, batch] : ledger_.open().by_first_id()) {
      for (int64_t id = first_id; id <= batch.last_id(); ++id) {
        if (!batch.HasResult(id)) ids.push_back(id);
      }
    }
    return ids;
  }

  Ids queue_;  // Results that wait for a slow proposal to give the search back.
  mutable std::optional<Archive> shown_front_;
};

}  // namespace

std::unique_ptr<Pacing> MakeAsynchronousPacing(SessionData& data, Ledger& ledger) {
  return std::make_unique<AsynchronousPacing>(data, ledger);
}

}  // namespace genepool
