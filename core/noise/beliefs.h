#pragma once

#include <optional>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/checkpoint.h"
#include "core/pareto/archive.h"
#include "core/population.h"
#include "core/problem.h"

namespace genepool {

// What is believed of one point. Means and errors are for each measure, in the user's signs.
struct Estimate {
  int64_t id = 0;  // Of its latest measurement.
  int64_t repeats = 0;
  std::vector<double> means;   // As wide as a result.
  std::vector<double> errors;  // Empty for a single measurement.
};

// The front of the estimates' means, with the reference point of `measured`.
Archive FrontOf(const std::vector<Estimate>& estimates, const Archive& measured);

// The measurements of a noisy search's most promising points, and what they say.
//
// Whatever is chosen by its measurements looks better in them than it is. So a point's first result
// only gets it here, later ones decide on the answer, and while it is the answer every other one is
// held out. Those alone make its estimate.
class Beliefs {
 public:
  // What is known of one point, beside its rows in the matrices.
  struct Tally {
    uint64_t hash = 0;
    int64_t first_id = 0;
    int64_t latest_id = 0;
    int64_t count = 0;
    int64_t held = 0;  // Of those.
    int64_t failures = 0;
    int64_t chosen_at = 0;   // Its count when it was first asked again, or first the answer.
    int64_t unanswered = 0;  // Of the times that it was asked again.
    int64_t compared = 0;    // 1 from the first Settle after its first result.
    // Its first result, unless a second came before anything could choose it by the first.
    int64_t set_aside = 1;

    int64_t deciding() const { return count - set_aside - held; }
  };

  // `problem` must outlive it and its copies.
  Beliefs(const Problem& problem, int front_size);

  static int CapacityFor(int columns, int front_size);

  void Add(int64_t id, ConstRow values, ConstRow result);
  // As `Batch::favourites`. A model has seen more than one point's measurements, so a point that it
  // does not favour has to be clearly better.
  void Favour(std::span<const int64_t> ids);
  // Puts a point before those. If it is new, `id` is the first that it is measured under.
  void FavourMost(int64_t id, ConstRow values);
  // The rows of the first few of those.
  std::vector<int> Favourites() const;
  // While it is, all the answer's measurements are held out, and it stays the answer.
  void set_ending(bool ending) { ending_ = ending; }
  // After some results. Returns whether the answer is now clearly better than it was.
  bool Settle();

  // The point that is believed best, or the front. Empty until a result is complete.
  std::vector<Estimate> Answer() const;
  // With one objective: what the answer is at least as good as, by two standard errors, once it has
  // been measured three times since it was chosen. Until then a failure.
  Score assured() const { return assured_; }

  int size() const { return static_cast<int>(tallies_.size()); }
  const Tally& tally(int row) const { return tallies_[row]; }
  ConstRow values(int row) const { return values_[row]; }
  // The rows that no other beats, by a cost that is `caution` standard errors above the expected.
  // The error counts the measurements that are out if it is below 0, as for choosing the next.
  std::vector<int> Leaders(double caution) const;
  std::optional<int> Find(ConstRow values) const;
  void NoteAsked(int row);
  // Whether the point was asked again, and such a measurement is still out.
  bool Awaits(ConstRow values) const;

  void Persist(Checkpoint& checkpoint);

 private:
  // What the repeated points say about all.
  struct Noise {
    std::vector<double> pooled;   // Variances, by measure.
    std::vector<double> largest;  // Deviations.
    std::vector<double> luck;     // How much worse than a first cost the later ones are.
  };

  struct Scatter {
    double squares;
    double freedom;
  };

  void AddRepeat(int row, int64_t id, ConstRow result);
  Noise MeasureNoise() const;
  // Of the deciding measurements, or else the first.
  double Mean(int row, int measure) const;
  double Reported(int row, int measure) const;
  double Worse(int measure, double value) const;
  double Margin(int row, int measure, double caution, const Noise& noise) const;
  Scatter ScatterOf(int row, int measure) const;
  double Deviation(int row, int measure, const Noise& noise) const;
  Population Judged(double caution) const;
  Estimate EstimateOf(int row, const Noise& noise) const;
  std::vector<int> AnswerRows() const;
  void Thin();

  const Problem* problem_;
  int capacity_;
  std::vector<Tally> tallies_;
  Matrix values_;
  Matrix firsts_;
  Matrix means_;  // Of the deciding measurements.
  Matrix held_means_;
  Matrix squares_;      // Their squared distances from those means, summed.
  int64_t answer_ = 0;  // Its first id, at the last Settle.
  bool ending_ = false;
  absl::flat_hash_map<uint64_t, int> rows_;  // By hash.
  std::vector<int64_t> favourites_;          // First ids.
  Score assured_;
  Score hoped_;  // Of the answer at the last Settle: a standard error below its mean.
};

}  // namespace genepool
