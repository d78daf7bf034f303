#pragma once

#include <optional>
#include <vector>

#include "core/checkpoint.h"
#include "core/surrogate/frame.h"
#include "core/surrogate/observations.h"

namespace genepool {

// A box around the best point of the basin in hand, which grows with success and shrinks with
// misses (as in Eriksson and others, 2019). It learns from the history alone, whoever proposed the
// points. When it has shrunk to nothing it moves to the best point outside the basins that are
// done.
class TrustRegion {
 public:
  explicit TrustRegion(const UnitSpace& space);

  // Takes note of the last `news` results.
  void Update(const Observations& seen, int64_t news);

  // The row of its centre; nothing if every point lies in a basin that is done.
  std::optional<int> centre() const { return centre_row_; }
  double radius() const { return radius_; }
  // Since the last success.
  double misses() const { return misses_; }
  int64_t basins_done() const { return done_.rows(); }

  // The `count` of `rows` that are nearest to the centre, nearest first.
  std::vector<int> Nearest(const Observations& seen, std::vector<int> rows, int count) const;
  Frame FrameOver(const Observations& seen, std::span<const int> rows) const;
  Metric& metric() { return metric_; }

  void Persist(const std::string& name, Checkpoint& checkpoint);

 private:
  std::optional<int> Leader(const Observations& seen) const;
  bool InBasinThatIsDone(ConstRow point) const;
  void Start(const Observations& seen, std::optional<int> leader);
  void Resize(const Observations& seen, int leader, int first_new);
  void FinishBasin(const Observations& seen);
  // The largest offset from the centre in any column; above 1 if a choice differs.
  double Distance(ConstRow point) const;
  std::vector<double> Reach() const;
  double LeastRadius() const;

  const UnitSpace& space_;
  int64_t centre_id_ = 0;
  std::vector<double> centre_;
  double radius_ = 0.2;
  double misses_ = 0;
  Metric metric_;
  Matrix done_;  // The centres of those basins.
  std::optional<int> centre_row_;
};

}  // namespace genepool
