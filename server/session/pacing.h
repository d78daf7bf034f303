#pragma once

#include <atomic>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "core/search/search.h"
#include "server/session/change_log.h"
#include "server/session/checkpointer.h"
#include "server/session/ledger.h"

namespace genepool {

// Passes results from the ledger to the search, and candidates back. It is the one place that knows
// lockstep from asynchronous.
//
// A slow proposal is not computed here. It becomes a task for any thread, and until it is collected
// the search belongs to that task.
class Pacing {
 public:
  static std::unique_ptr<Pacing> For(SessionData& data, Ledger& ledger);
  // Whether reading the session needs its search.
  static bool LoadsSearchAtOnce(const v1::Spec& spec);

  Pacing(const Pacing&) = delete;
  Pacing& operator=(const Pacing&) = delete;
  virtual ~Pacing() = default;

  // Fills the ledger from the journal.
  virtual absl::Status Load() = 0;
  // Recovers the search unless it has it: the last checkpoint, and the history since.
  absl::Status LoadSearch();

  // Of results that the ledger has just taken.
  virtual void NoteResults(std::span<const int64_t> ids) = 0;
  // Whether results go to the search even when the session has ended.
  virtual bool absorbs_after_the_end() const { return false; }
  // The best front with every result so far; null with one objective.
  virtual const Archive* front() const = 0;
  // Of a noisy search, which must be loaded, and the results that it has yet to take, in order.
  const Beliefs& beliefs() const { return slow_ ? *slow_->beliefs : *search_->beliefs(); }
  virtual Ids UnabsorbedResults() const = 0;
  // Changes whenever the population may have.
  virtual int64_t population_version() const = 0;
  // How many workers the open batch can fill; 0 if that is no limit.
  virtual int batch_size() const { return 0; }

  // Whether a slow proposal is under way.
  bool proposing() const { return slow_ != nullptr; }
  // The task that computes it, once; otherwise null. It may outlive the session.
  std::function<void()> TakeProposalTask();
  // True if that task has ended, and its candidates are now in the ledger. Throws what it threw.
  bool CollectProposal();

  // The rest need the search.

  // How many candidates an ask gets that leaves their number open.
  virtual int64_t usual_count() const { return kLastPosition; }
  // Whether an ask that wants so many is short of candidates that a proposal can bring.
  virtual bool Lacks(int64_t wanted) const = 0;
  // True if it has proposed, false if there was no need or the proposal is slow.
  virtual bool Propose(int64_t wanted) = 0;
  // Where batches have a size, starts to add to the open one until `round` are ready, if it can.
  virtual void FillRound(int64_t /*round*/, const std::string& /*request_id*/) {}
  // Whether the size of batches can change.
  virtual bool resizable() const { return false; }
  // From the next batch to be proposed. It must be resizable.
  void ChangeParallelism(int parallelism, const std::string& request_id);
  const ChangeLog& changes() const { return changes_; }
  // The batch that added rows join. It is empty if they make one of their own.
  virtual CandidateBatch Tail() const = 0;
  // Has the ledger take the edit, and the search begin again if it has seen what changes. No slow
  // proposal may be under way. After an error nothing has changed.
  absl::Status TakeEdit(const HistoryEdit& edit);
  void LogEdit(const storage::Edit& outcome, const std::string& request_id);
  // Gives the search the results that had to wait for each other.
  virtual void AcceptCompleteBatch() {}

  // Nothing while the stop rules on results are not to be applied.
  virtual std::optional<Standing> StandingToJudge() const = 0;
  // The first of the failures that mean that the evaluator is broken, if they do.
  virtual std::optional<int64_t> BreakingFailure() const = 0;
  // Offers those failures again.
  virtual void RetryFailures() = 0;

  // The evaluation of each member of the population; 0 for one that has none.
  std::span<const int64_t> member_ids() const;
  // Empty during a slow proposal.
  std::string Chromosome(int member) const;

 protected:
  Pacing(SessionData& data, Ledger& ledger)
      : data_(data), ledger_(ledger), checkpointer_(data), changes_(data) {}

  virtual std::shared_ptr<Search> MakeSearch() const = 0;
  // Brings the search from its checkpoint up to date. That lacked the results of `unabsorbed`.
  virtual absl::Status Replay(const Ids& unabsorbed) = 0;
  // Whether the search may have had the result of this candidate.
  virtual bool MayHaveAbsorbed(int64_t id) const = 0;
  // Whether nobody has been given any of the open batch, so that a restart can propose it anew.
  virtual bool HasUnseenBatch() const { return false; }
  // Where it would begin again after `edit`, but for the counts of what is unpaid.
  virtual storage::Restart RestartAfter(const HistoryEdit& edit) const = 0;
  // Once it has, and the ledger has the edit.
  virtual void NoteRestart() = 0;
  // Takes the search's proposal, whenever it was computed.
  virtual void EndProposal(bool slow) = 0;

  // Runs `propose`, or makes a task of it. Returns whether it has ended.
  bool StartProposal(std::function<void()> propose);
  void StartSlowProposal(std::function<void()> propose);
  void NewSearch() { search_ = FreshSearch(); }
  CandidateBatch EmptyBatchAt(int64_t first_id) const;
  Standing standing() const { return slow_ ? slow_->standing : search_->standing(); }
  void WriteGeneration();

  SessionData& data_;
  Ledger& ledger_;
  Checkpointer checkpointer_;
  ChangeLog changes_;
  std::shared_ptr<Search> search_;

 private:
  struct SlowProposal {
    // What the session may ask of the search meanwhile.
    Standing standing;
    Ids member_ids;
    std::optional<Beliefs> beliefs;

    std::function<void()> propose;
    absl::Duration time;
    std::exception_ptr exception;
    std::atomic<bool> done = false;
  };

  std::shared_ptr<Search> FreshSearch() const;
  absl::Status Recover();
  void NoteProposal(absl::Duration time, bool slow);

  std::shared_ptr<SlowProposal> slow_;
  bool task_taken_ = false;
};

std::unique_ptr<Pacing> MakeLockstepPacing(SessionData& data, Ledger& ledger);
std::unique_ptr<Pacing> MakeAsynchronousPacing(SessionData& data, Ledger& ledger);

}  // namespace genepool
