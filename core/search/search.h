#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "core/algorithms/algorithm.h"
#include "core/checkpoint.h"
#include "core/noise/remeasurer.h"
#include "core/pareto/archive.h"
#include "core/problem.h"
#include "core/search/cutoffs.h"
#include "core/search/history.h"
#include "core/search/standing.h"
#include "core/search/visited.h"

namespace genepool {

// The points of a batch that are new, which become candidates with consecutive ids.
struct Proposal {
  static constexpr int32_t kExtra = -1;
  static constexpr int32_t kAgain = -2;  // A favourite that is measured again.
  static constexpr int32_t kGiven = -3;  // Added or copied.
  static constexpr int32_t kVoid = -4;   // Its result is void; see IsVoid.

  int64_t batch = 0;
  int64_t generation = 0;
  int64_t first_id = 1;
  Matrix values;
  std::vector<int32_t> rows;  // Where each stands in the algorithm's batch, or one of those.
  Matrix cutoffs;             // A column for each check of early stopping; NaN where there is none.
  // Of an asynchronous search: the ids that it absorbed since the proposal before, in that order.
  std::optional<std::vector<int64_t>> absorbed;
  // Of an asynchronous search: the `Batch::failure_run` that it was given.
  int64_t failure_run = 0;

  int size() const { return static_cast<int>(rows.size()); }
};

// An earlier candidate, for a search that begins again.
struct Recollection {
  int64_t id;
  int32_t row;  // As in `Proposal::rows`.
  ConstRow values;
  ConstRow result;  // Empty if it is still to come.
};

// Where such a search stands once it has them all.
struct Resumption {
  int64_t batches;
  int64_t generations;
  int64_t next_id;
  int64_t unpaid_ids;      // That cost no budget.
  int64_t unpaid_results;  // Those of them that it has been given, or is about to be.
  bool adopts;             // Whether the next batch is open already.
};

// Null stands for the registry's. Tests bring algorithms of their own.
using AlgorithmMaker =
    std::function<std::unique_ptr<Algorithm>(const Problem&, const v1::Algorithm&)>;

// Runs an algorithm on a problem, in values and results where the algorithm has genes and costs.
// It adds start points, keeps points within the rules, spares repeated points their evaluation,
// measures noisy favourites again, sets cutoffs, and follows the progress that the stop rules ask
// about. So no algorithm has to. LockstepSearch and AsynchronousSearch drive it.
//
// While one thread proposes, another may use problem() and archive(), and nothing else.
class Search {
 public:
  Search(const Search&) = delete;
  Search& operator=(const Search&) = delete;
  virtual ~Search() = default;

  const Problem& problem() const { return problem_; }
  const Algorithm& algorithm() const { return *algorithm_; }
  // The best front of the results that it has taken; null with one objective.
  const Archive* archive() const { return archive_ ? &*archive_ : nullptr; }
  // Null unless the spec has `remeasure`.
  const Beliefs* beliefs() const { return beliefs_ ? &*beliefs_ : nullptr; }
  // Whether the next proposal may take long.
  bool proposes_slowly() const;
  // Before the first result; see Archive.
  void KeepOutliersInReference() {
    if (archive_) archive_->KeepOutliersInReference();
  }

  const Proposal& proposal() const { return proposal_; }
  // For the first points of batch 0, which bring their results: their rows of `Problem::starts`.
  const std::vector<int>& known_starts() const { return known_starts_; }
  // What the algorithm had to do against its options for this batch; usually empty.
  absl::string_view warning() const { return batch_.warning; }

  Standing standing() const;
  int64_t batches() const { return standing_.batches; }
  int64_t complete_generations() const { return standing_.generations; }
  int64_t next_id() const { return standing_.next_id; }
  v1::StopReason MetRule(const v1::Stop& stop) const {
    return standing().MetRule(problem_.criteria, stop);
  }
  // Of the generation that has just ended, all but the count of evaluations.
  v1::GenerationStats Statistics() const;

  // In lockstep between batches only, unless the algorithm persists an open batch.
  // After a failed Restore the search must be thrown away.
  Checkpoint::Fields Save();
  bool Restore(Checkpoint::Fields fields);
  // For a search that is new, so that it begins again from a history that was changed or copied:
  // every candidate before the resumption's next id, in id order, and then that. A population
  // method then starts from the best points.
  void Recall(const Recollection& earlier);
  // A result that may inform a model, and nothing else.
  void RecallForModels(int64_t id, ConstRow values, ConstRow result);
  // Between them. Statistics then describes the generation before.
  void AdvanceToGeneration(int64_t generation);
  virtual void Resume(const Resumption& resumption);

  // A checkpoint leaves out the points seen. If they matter, hand back every candidate before
  // next_id(), in id order. Only lockstep needs their results.
  bool remembers_points() const { return visited_.has_value(); }
  virtual void Remember(ConstRow values, ConstRow result, int32_t row = 0) = 0;

 protected:
  // `spec` must be resolved and have a seed.
  Search(const v1::Spec& spec, const AlgorithmMaker& make);

  virtual void Persist(Checkpoint& checkpoint);
  void OpenProposal();
  int64_t NextFreeId() const { return proposal_.first_id + proposal_.size(); }
  int64_t Spent() const { return NextFreeId() - 1 - unpaid_ids_; }
  // Makes `genes` allowed, and decodes them. Returns whether they changed.
  bool Admit(Random& random, Row genes, Row values) const;
  // How many favourites to measure again now; see Remeasurer::Due.
  int RemeasuresDue(int batch, bool whole) const;
  bool LeavesNoRoomToRemeasure() const { return remeasurer_ && remeasurer_->IsPastPlan(Spent()); }
  void AddRemeasure();
  // Before a batch of `due` repeats. It may add the first of them.
  void ConsultModel(int due);
  void ProposeBatch(Random& random);
  void SetCutoffs();
  // Puts stored points in the place of the proposal's.
  void Substitute(const Proposal& stored);
  void ClaimProposal();
  void NoteResult(int64_t id, ConstRow values, ConstRow result);
  void SettleBeliefs();
  // The rows of the history that a population of `size` starts again from.
  std::vector<int> Seeds(int size) const;

  Problem problem_;
  uint64_t seed_;
  std::unique_ptr<Algorithm> algorithm_;
  Standing standing_;
  std::optional<Archive> archive_;
  std::optional<History> history_;
  std::optional<Visited> visited_;
  Batch batch_;
  Proposal proposal_;
  std::vector<int> known_starts_;
  // The results of this generation so far. In lockstep, only those that the algorithm has not had.
  int in_generation_ = 0;

 private:
  History& KeptHistory();
  void PersistResumption(Checkpoint& checkpoint);

  bool resumed_ = false;
  int64_t unpaid_ids_;
  // The known start points, where they could be proposed again and `visited_` does not see to it.
  absl::flat_hash_set<absl::uint128> known_points_;

  std::optional<Beliefs> beliefs_;
  std::optional<Remeasurer> remeasurer_;
  std::optional<Cutoffs> cutoffs_;
};

}  // namespace genepool
