#pragma once

#include <vector>

#include "core/rules/rules.h"

namespace genepool {

// Goes once through the allowed points of a small space. Points that differ only in inactive
// variables count as one.
class Scan {
 public:
  enum class State : uint8_t {
    kAtPoint,
    kComplete,
    kGivenUp,  // The space is too large, or has a continuum.
  };

  // It begins at the first. Both must outlive it.
  Scan(const Space& space, const Rules& rules);

  State state() const { return state_; }
  ConstRow genes() const { return genes_; }
  ConstRow values() const { return values_; }
  void Next();

 private:
  void SeekAllowed();
  void Advance();

  const Space& space_;
  const Rules& rules_;
  std::vector<double> genes_;
  std::vector<double> values_;
  Inactive inactive_;
  int64_t steps_left_;
  State state_ = State::kAtPoint;
};

}  // namespace genepool
