#pragma once

#include "core/search/search.h"

namespace genepool {

// One batch at a time. Calls alternate: Propose or Repropose, then Accept.
class LockstepSearch : public Search {
 public:
  explicit LockstepSearch(const v1::Spec& spec, const AlgorithmMaker& make = nullptr)
      : Search(spec, make), visited_results_(0, problem_.criteria.width()) {}

  // The next batch, which may have no new point.
  const Proposal& Propose();
  // The next batch, as it was stored. Where this build would propose other points, the stored ones
  // take their place.
  void Repropose(const Proposal& stored);
  // Takes a result for each point of the proposal.
  Progress Accept(const Matrix& results);

  void Remember(ConstRow values, ConstRow result) override;

 private:
  void AddPoint(int row, Random& novelty);
  void PlaceStart(int row, Row values);

  Matrix visited_results_;  // By id - 1.
};

}  // namespace genepool
