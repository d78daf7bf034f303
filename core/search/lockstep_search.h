#pragma once

#include "core/search/search.h"

namespace genepool {

// A request for more points in the open batch.
struct Extension {
  int count = 0;
  std::vector<int64_t> pending;  // The candidates of the batch that have no result, in order.
};

// One batch at a time. Calls alternate: Propose or Repropose, any number of Extend, then Accept.
class LockstepSearch : public Search {
 public:
  explicit LockstepSearch(const v1::Spec& spec, const AlgorithmMaker& make = nullptr)
      : Search(spec, make), visited_results_(0, problem_.criteria.width()) {}

  // For the proposals from now on; see `Batch::parallelism`. A checkpoint leaves it out.
  void set_parallelism(int parallelism) { batch_.parallelism = parallelism; }

  // The next batch, which may have no new point.
  const Proposal& Propose();
  // The next batch, as it was stored. Where this build would propose other points, the stored ones
  // take their place.
  void Repropose(const Proposal& stored) { Repropose(stored, {}, {}); }
  // The same for one that was extended.
  void Repropose(const Proposal& stored, std::span<const Extension> extensions,
                 const Matrix& results);
  // Adds points to the proposal, fewer than asked only if it finds no more. `results`
  // has a row for each point so far. The algorithm must be resizable.
  const Proposal& Extend(const Extension& extension, const Matrix& results);
  // Takes a result for each point of the proposal.
  Progress Accept(const Matrix& results);

  void Remember(ConstRow values, ConstRow result, int32_t row = 0) override;
  void Resume(const Resumption& resumption) override;

 private:
  void Persist(Checkpoint& checkpoint) override;
  void PersistOpenBatch(Checkpoint& checkpoint);
  History HistoryWithOpenBatch(const Extension& extension, const Matrix& results) const;
  bool AddExtra(Repeats repeats, Random& novelty, Row genes);
  bool ProposeRemeasures();
  void Adopt(const Proposal& stored);
  void AddPoints();
  void PlaceSeeds();
  Progress CountInGeneration();
  void AddPoint(int row, Random& novelty);
  void PlaceStart(int row, Row values);

  Matrix visited_results_;      // By id - 1.
  int batch_size_ = 0;          // Of the algorithm's last, without known results.
  bool adopts_ = false;         // The next batch was open when the search began again.
  bool open_ = false;           // From Propose to Accept.
  bool restored_open_ = false;  // The next batch came with the checkpoint.
};

}  // namespace genepool
