#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "core/operators/permutation.h"
#include "core/resolve_spec.h"
#include "core/search/lockstep_search.h"
#include "google/protobuf/text_format.h"

// What the engine's tests share: specs from protobuf's text format, and a loop around a Search.
namespace genepool {

using Numbers = std::vector<double>;
using Points = std::vector<Numbers>;
// From a point's values to its objectives and constraints.
using Evaluator = std::function<Numbers(ConstRow)>;

inline Numbers Copied(ConstRow row) { return {row.begin(), row.end()}; }

// The seed is 1 unless `text` has one.
inline v1::Spec ParseSpec(const std::string& text) {
  v1::Spec spec;
  if (!google::protobuf::TextFormat::ParseFromString(text, &spec)) {
    throw std::invalid_argument("cannot parse " + text);
  }
  if (!spec.has_seed()) spec.set_seed(1);
  return spec;
}

inline v1::Spec Resolved(const std::string& text) {
  absl::StatusOr<v1::Spec> spec = ResolveSpec(ParseSpec(text));
  if (!spec.ok()) throw std::invalid_argument(spec.status().ToString() + " in " + text);
  return *std::move(spec);
}

// No copy is spared its evaluation, and no favourite gets more.
inline constexpr const char* kEveryCopyOnce = " noisy: true remeasure { share: 0 } ";

inline std::string Reals(int size, const std::string& range = "min: -5 max: 5") {
  return "variables { name: 'x' size: " + std::to_string(size) + " real {" + range + "} } ";
}

// Its minimum is neither at the origin nor in the middle of a range, which some methods favour.
inline Numbers Bowl(ConstRow x) {
  double sum = 0;
  for (const double value : x) sum += (value - 1.25) * (value - 1.25);
  return {sum};
}

// Whether each value is one that its variable allows.
inline bool IsPointOf(const Space& space, ConstRow values) {
  for (const Variable& variable : space.variables()) {
    const ConstRow own = values.subspan(variable.first_column, variable.size);
    if (variable.axis.kind() == GeneKind::kPermutation && !IsPermutation(own)) return false;
    for (const double value : own) {
      if (variable.axis.Admit(value) != value) return false;
    }
  }
  return true;
}

// A search, with all the points that it has proposed and their results.
template <typename SearchType>
struct Trace {
  explicit Trace(const v1::Spec& resolved, Evaluator evaluator = Bowl)
      : spec(resolved),
        evaluate(std::move(evaluator)),
        search(std::make_unique<SearchType>(spec)) {}
  explicit Trace(const std::string& text, Evaluator evaluator = Bowl)
      : Trace(Resolved(text), std::move(evaluator)) {}

  bool AllPointsAreAllowed() const {
    return std::ranges::all_of(points, [&](const Numbers& x) { return IsPointOf(space(), x); });
  }
  size_t CountDistinctPoints() const {
    Points sorted = points;
    std::sort(sorted.begin(), sorted.end());
    return std::unique(sorted.begin(), sorted.end()) - sorted.begin();
  }
  const Space& space() const { return search->problem().space; }
  const Population& population() const { return search->algorithm().population(); }

  v1::Spec spec;
  Evaluator evaluate;
  std::unique_ptr<SearchType> search;
  Points points;
  Points results;
};

struct Driver : Trace<LockstepSearch> {
  using Trace::Trace;

  Progress Step() { return Answer(search->Propose()); }

  Progress Answer(const Proposal& proposal) {
    Matrix told(0, search->problem().criteria.width());
    for (int i = 0; i < proposal.size(); ++i) {
      points.push_back(Copied(proposal.values[i]));
      told.AddRow(results.emplace_back(evaluate(proposal.values[i])));
    }
    return search->Accept(told);
  }

  // Until a stop rule is met. A batch is never cut, so it may pass a number of evaluations.
  v1::StopReason Finish() {
    while (search->MetRule(spec.stop()) == v1::STOP_REASON_UNSPECIFIED) {
      if (spec.stop().has_evaluations() && std::ssize(points) >= spec.stop().evaluations()) {
        return v1::STOP_REASON_EVALUATIONS;
      }
      Step();
    }
    return search->MetRule(spec.stop());
  }

  // Goes on with a new search, made from a checkpoint and the history.
  bool SaveAndRestore() {
    Checkpoint::Fields fields = search->Save();
    search = std::make_unique<LockstepSearch>(spec);
    if (!search->Restore(std::move(fields))) return false;
    for (size_t i = 0; search->remembers_points() && i < points.size(); ++i) {
      search->Remember(points[i], results[i]);
    }
    return true;
  }
};

inline Points HistoryOf(const std::string& text, const Evaluator& evaluator = Bowl) {
  Driver driver(text, evaluator);
  driver.Finish();
  return driver.points;
}

inline std::vector<Score> FeasibleScores(const Numbers& costs) {
  std::vector<Score> scores;
  for (const double cost : costs) scores.push_back({.violation = 0, .cost = cost});
  return scores;
}

inline void ExpectNear(ConstRow actual, const Numbers& expected, double tolerance) {
  ASSERT_EQ(actual.size(), expected.size());
  for (size_t i = 0; i < actual.size(); ++i) {
    EXPECT_NEAR(actual[i], expected[i], tolerance) << "at " << i;
  }
}

}  // namespace genepool
