#include "server/session/pacing.h"

#include <spdlog/spdlog.h>

#include "server/session/gains.h"

namespace genepool {
namespace {

Resumption ResumptionOf(const storage::Restart& restart) {
  return {restart.batch(),      restart.generation(),     restart.next_id(),
          restart.unpaid_ids(), restart.unpaid_results(), restart.adopts()};
}

}  // namespace

std::unique_ptr<Pacing> Pacing::For(SessionData& data, Ledger& ledger) {
  return (data.origin.spec().asynchronous() ? MakeAsynchronousPacing : MakeLockstepPacing)(data,
                                                                                           ledger);
}

// Only the search has an asynchronous front, or a belief.
bool Pacing::LoadsSearchAtOnce(const v1::Spec& spec) {
  return (spec.asynchronous() && spec.objectives_size() > 1) || spec.has_remeasure();
}

absl::Status Pacing::LoadSearch() {
  if (search_ != nullptr) return absl::OkStatus();
  absl::Status status = Recover();
  if (!status.ok()) search_.reset();
  return status;
}

std::shared_ptr<Search> Pacing::FreshSearch() const {
  std::shared_ptr<Search> search = MakeSearch();
  if (!data_.origin.reference_ignores_outliers()) search->KeepOutliersInReference();
  return search;
}

CandidateBatch Pacing::EmptyBatchAt(int64_t first_id) const {
  const Criteria& criteria = data_.problem.criteria;
  return {{.batch = data_.head().batches(),
           .generation = data_.head().generations(),
           .first_id = first_id,
           .values = Matrix(0, data_.problem.space.columns()),
           .cutoffs = Matrix(0, static_cast<int>(criteria.checks().size()))},
          criteria.width()};
}

absl::Status Pacing::TakeEdit(const HistoryEdit& edit) {
  storage::Restart restart = RestartAfter(edit);
  std::shared_ptr<Search> search = FreshSearch();
  ASSIGN_OR_RETURN(Recount recount, RecallHistory(data_, edit, restart, *search));
  const bool restarts =
      edit.moves_points ||
      std::ranges::any_of(edit.new_results, [this](int64_t id) { return MayHaveAbsorbed(id); });
  if (restarts && HasUnseenBatch()) ledger_.DropOpenBatch();
  ledger_.TakeEdit(edit, recount);
  if (!restarts) {
    NoteResults({});
    return absl::OkStatus();
  }
  storage::Head& head = data_.EditHead();
  if (!recount.generations.empty()) head.clear_gains();
  for (const v1::GenerationStats& stats : recount.generations) {
    data_.journal.Put(RecordKind::kGeneration, stats.generation(), stats);
    NoteGains(data_.problem.criteria, stats, head);
  }
  restart.set_unpaid_ids(head.known() + head.unpaid());
  restart.set_unpaid_results(recount.unpaid_results_in_search);
  search->Resume(ResumptionOf(restart));
  *head.mutable_restart() = std::move(restart);
  data_.NeedFeatures({"genepool.storage.Head.restart"});
  search_ = std::move(search);
  NoteRestart();
  return absl::OkStatus();
}

void Pacing::LogEdit(const storage::Edit& outcome, const std::string& request_id) {
  storage::Change change;
  *change.mutable_edit() = outcome;
  changes_.Add(std::move(change), data_.head().batches(), request_id);
}

absl::Status Pacing::Recover() {
  NewSearch();
  Ids unabsorbed;
  ASSIGN_OR_RETURN(const bool usable, checkpointer_.Restore(*search_, unabsorbed));
  if (!usable) {
    spdlog::warn("session {}: its checkpoint is unusable; replaying its history",
                 data_.head().name());
    NewSearch();
    if (const storage::Restart& restart = data_.head().restart(); data_.head().has_restart()) {
      RETURN_IF_ERROR(RecallHistory(data_, {}, restart, *search_).status());
      search_->Resume(ResumptionOf(restart));
      unabsorbed.assign(restart.pending().begin(), restart.pending().end());
    }
  }
  if (search_->batches() < data_.head().batches()) checkpointer_.MakeDue();
  return Replay(unabsorbed);
}

bool Pacing::StartProposal(std::function<void()> propose) {
  if (!search_->proposes_slowly()) {
    const absl::Time start = data_.Now();
    propose();
    NoteProposal(data_.Now() - start, /*slow=*/false);
    return true;
  }
  StartSlowProposal(std::move(propose));
  return false;
}

void Pacing::StartSlowProposal(std::function<void()> propose) {
  // Release 1 would not know that a batch is still to be proposed, or a result to be absorbed.
  data_.journal.RequireFormat2();
  slow_ = std::make_shared<SlowProposal>();
  slow_->standing = search_->standing();
  slow_->member_ids = search_->algorithm().population().ids;
  if (search_->beliefs() != nullptr) slow_->beliefs = *search_->beliefs();
  slow_->propose = std::move(propose);
  task_taken_ = false;
}

std::function<void()> Pacing::TakeProposalTask() {
  if (slow_ == nullptr || std::exchange(task_taken_, true)) return nullptr;
  return [slow = slow_, kept_alive = search_, &clock = data_.setup.clock] {
    if (slow.use_count() == 1) return;  // The session has gone.
    const absl::Time start = clock.Now();
    try {
      slow->propose();
    } catch (...) {
      slow->exception = std::current_exception();
    }
    slow->time = clock.Now() - start;
    slow->done = true;
  };
}

bool Pacing::CollectProposal() {
  if (slow_ == nullptr || !slow_->done) return false;
  if (slow_->exception) std::rethrow_exception(slow_->exception);
  NoteProposal(std::exchange(slow_, nullptr)->time, /*slow=*/true);
  return true;
}

void Pacing::NoteProposal(absl::Duration time, bool slow) {
  checkpointer_.Count(static_cast<int64_t>(search_->proposal().values.cells().size_bytes()), time);
  const std::string warning(search_->warning());
  if (!warning.empty() && std::ranges::count(data_.head().warnings(), warning) == 0) {
    spdlog::warn("session {}: {}", data_.head().name(), warning);
    data_.EditHead().add_warnings(warning);
  }
  EndProposal(slow);
}

void Pacing::ChangeParallelism(int parallelism, const std::string& request_id) {
  storage::Change change;
  change.set_parallelism(parallelism);
  const bool begun = proposing() || !ledger_.open().empty();
  changes_.Add(std::move(change), data_.head().batches() + (begun ? 1 : 0), request_id);
  data_.EditHead().set_parallelism(parallelism);
}

void Pacing::WriteGeneration() {
  storage::Head& head = data_.EditHead();
  v1::GenerationStats stats = search_->Statistics();
  stats.set_generation(head.generations());
  stats.set_evaluations(head.evaluations());
  data_.journal.Put(RecordKind::kGeneration, head.generations(), stats);
  NoteGains(data_.problem.criteria, stats, head);
  head.set_generations(head.generations() + 1);
}

std::span<const int64_t> Pacing::member_ids() const {
  return slow_ ? slow_->member_ids : search_->algorithm().population().ids;
}

std::string Pacing::Chromosome(int member) const {
  return slow_ ? "" : search_->algorithm().Chromosome(member);
}

}  // namespace genepool
