#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/checkpoint.h"
#include "core/criteria.h"
#include "core/grid.h"
#include "core/score.h"
#include "core/space/space.h"

namespace genepool {

class History;

// Points with their results, as parallel arrays.
struct Population {
  Population(int gene_count, int objectives) : genes(0, gene_count), costs(0, objectives) {}

  int size() const { return static_cast<int>(ids.size()); }
  void Resize(int size);

  // Makes `row` a copy of a member of `from`.
  void Set(int row, const Population& from, int member);
  // Appends a copy of a member of `from`.
  void Add(const Population& from, int member);
  // Gives `row` the result of a member of `from`, and leaves its genes.
  void SetResult(int row, const Population& from, int member);
  // Gives `row` the score and costs of a result. An empty one is a failure.
  void Judge(int row, const Criteria& criteria, ConstRow result) {
    scores[row] = result.empty() ? Score() : criteria.Judge(result);
    for (int i = 0; i < costs.columns(); ++i) {
      costs[row][i] = scores[row].failed() ? Score::kWorst : criteria.Signed(i, result[i]);
    }
  }
  // Becomes the given members of `from`, in that order.
  void Gather(const Population& from, std::span<const int> members);

  // The first of the best members.
  int Best() const;

  void Persist(const std::string& name, Checkpoint& checkpoint);

  Matrix genes;
  Matrix costs;  // The objectives, each to be minimized.
  std::vector<Score> scores;
  std::vector<int64_t> ids;  // The evaluation that gave the result; 0 if there is none.
};

// What to do with a proposed point of a discrete space that has been evaluated already.
enum class Repeats : uint8_t {
  kAny,     // As kReuse, unless `auto` prefers otherwise.
  kReuse,   // Give it the stored result.
  kNudge,   // Move it to a new point nearby.
  kRedraw,  // Replace it with a new point from anywhere.
};

// The points that an algorithm proposes together, and later their results.
struct Batch : Population {
  Batch(const Space& space, int objectives)
      : Population(space.genes(), objectives), space(&space) {}

  // Makes room for `size` points that have no results.
  void Start(int size);
  // Lets `row` keep the result of a member of `from` if their genes stand for the same values.
  bool InheritIfUnchanged(int row, const Population& from, int member);

  const Space* space;
  // All that is known so far, for an algorithm that reads it.
  const History* history = nullptr;
  // How many of the first rows will be replaced by start points. Start leaves it as it is.
  int starts = 0;
  // The number of workers to fill, if that was changed after the options were resolved; else 0.
  int parallelism = 0;
  // How many of the latest results in a row are failures, with those that are not absorbed yet.
  int64_t failure_run = 0;
  Repeats repeats = Repeats::kAny;
  // A constant text for the user, if an option could not be followed.
  const char* warning = "";
  // The rows whose genes the search has changed since they were proposed: start points, repairs,
  // moved repeats, and stored candidates that differ from the recomputed ones.
  std::vector<int> replaced;
  // How many of the rows were evaluated for this batch.
  int fresh = 0;
  // In lockstep, with the results: how much of the budget is gone.
  int64_t spent = 0;
  // For the first proposal of a search that has begun again: the results of its generation so far.
  std::optional<int> resumed;
  // Under noise, from an algorithm that has a model: the evaluations that it believes best, in
  // order.
  std::vector<int64_t> favourites;
  // In an asynchronous search, the id that the proposed point will get.
  int64_t next_id = 1;
};

}  // namespace genepool
