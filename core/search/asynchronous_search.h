#pragma once

#include "core/search/search.h"

namespace genepool {

// Proposes however many results are out, and absorbs them one by one. Random draws are keyed by the
// candidate's id. Each proposal says what was absorbed before it, so the stored proposals and
// results lead to the same state again.
class AsynchronousSearch : public Search {
 public:
  explicit AsynchronousSearch(const v1::Spec& spec, const AlgorithmMaker& make = nullptr)
      : Search(spec, make), generation_size_(algorithm_->generation_size()) {}

  // How many results make a generation. It never changes, so any thread may ask.
  int generation_size() const { return generation_size_; }

  // Up to `count` new points. There are fewer only if the search is then exhausted or stalled.
  // The first call gives all the start points first, even beyond `count`.
  // A proposal that has points advances next_id() and batches().
  // `failure_run` counts failures that the caller holds back, so the search cannot know it.
  const Proposal& Propose(int count, int64_t failure_run = 0);
  // The next proposal, as it was stored. Where this build would propose other points, the stored
  // ones take their place.
  void Repropose(const Proposal& stored);
  // The result of a proposed point, once for each id; a failure is NaN.
  Progress Absorb(int64_t id, ConstRow values, ConstRow result);

  void Remember(ConstRow values, ConstRow result, int32_t row = 0) override;
  void Resume(const Resumption& resumption) override;

 private:
  void Persist(Checkpoint& checkpoint) override;
  void MakePoints(int count, int64_t failure_run);
  void CloseProposal();
  void AddStart(int start);
  // False if the algorithm makes nothing but copies, or no new point is found.
  bool AddNewPoint();
  // Into the row after the proposal's last.
  Row ProposePoint(Random& random);
  void KeepPoint();
  void NotePending();

  const int generation_size_;
  std::vector<int64_t> absorbed_;  // Since the last proposal.
};

}  // namespace genepool
