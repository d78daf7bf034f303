#include "core/search/history.h"

#include <set>

#include "core/search/asynchronous_search.h"
#include "tests/core/driver.h"
#include "tests/core/hooked_algorithm.h"

namespace genepool {
namespace {

Problem ProblemOfText(const std::string& text) {
  absl::Status status;
  return {Resolved(text), Checks(status)};
}

TEST(History, IsOnlyKeptForAnAlgorithmThatReadsIt) {
  std::vector<int> sizes;
  AlgorithmHooks hooks{.before_propose = [&](const Batch& batch) {
    sizes.push_back(batch.history != nullptr ? batch.history->known().size() : -1);
  }};
  for (const bool reads : {false, true}) {
    hooks.reads_history = reads;
    LockstepSearch search(Resolved(Reals(2) + "algorithm { random { population: 3 } }"),
                          hooks.Maker());
    for (int batch = 0; batch < 2; ++batch) search.Accept(Matrix(search.Propose().size(), 1));
  }
  EXPECT_EQ(sizes, (std::vector{-1, -1, 0, 3}));
}

TEST(History, HasValuesFailuresAndThePointsStillOutAfterACheckpointToo) {
  const v1::Spec spec =
      Resolved(Reals(1) + R"(asynchronous: true algorithm { random { population: 1 } }
      objectives { name: 'f' goal: GOAL_MAXIMIZE } constraints { name: 'c' })");
  const History* history = nullptr;
  const AlgorithmHooks hooks{.reads_history = true, .before_propose = [&](const Batch& batch) {
                               history = batch.history;
                             }};
  AsynchronousSearch search(spec, hooks.Maker());
  const Matrix points = search.Propose(3).values;
  search.Absorb(3, points[2], Numbers{7, -2});
  search.Absorb(1, points[0], Numbers{NAN, NAN});
  AsynchronousSearch restored(spec, hooks.Maker());
  ASSERT_TRUE(restored.Restore(search.Save()));
  const double fourth = restored.Propose(1).values[0][0];

  EXPECT_EQ(history->known().ids, (std::vector<int64_t>{3, 1}));
  EXPECT_EQ(Copied(history->known().genes[0]), Copied(points[2]));
  EXPECT_EQ(Copied(history->results()[0]), (Numbers{7, -2}));
  EXPECT_EQ(history->known().costs[0][0], -7);
  EXPECT_TRUE(history->known().scores[1].failed());
  EXPECT_EQ(Copied(history->pending().cells()), (Numbers{points[1][0], fourth}));
}

TEST(History, StaysBoundedAndKeepsTheBestTheLatestAndSomeOfEveryAge) {
  const Problem problem = ProblemOfText(Reals(1));
  History history(problem);
  constexpr int kCount = 20'000;
  for (int id = 1; id <= kCount; ++id) {
    history.AddPending(id + kCount, Numbers{0});
    history.Add(id, Numbers{0}, Numbers{std::abs(id - 500.0)});
    ASSERT_LE(history.known().size(), history.capacity());
  }
  EXPECT_EQ(history.count(), kCount);
  EXPECT_EQ(history.pending().rows(), history.capacity());
  const std::set<int64_t> ids(history.known().ids.begin(), history.known().ids.end());
  for (int i = 0; i < 100; ++i) EXPECT_TRUE(ids.contains(450 + i) && ids.contains(kCount - i));
  for (int from = 0; from < kCount; from += 1000) EXPECT_LT(*ids.upper_bound(from), from + 1000);
}

TEST(History, KeepsBothEndsOfAFront) {
  const Problem problem =
      ProblemOfText(Reals(1) + "objectives { name: 'f' } objectives { name: 'g' }");
  History history(problem);
  history.Add(1, Numbers{0}, Numbers{-9, 9});
  history.Add(2, Numbers{0}, Numbers{9, -9});
  for (int id = 3; id < 9000; ++id)
    history.Add(id, Numbers{0}, Numbers{std::sin(id), -std::sin(id)});
  EXPECT_EQ(history.known().ids[0], 1);
  EXPECT_EQ(history.known().ids[1], 2);
}

}  // namespace
}  // namespace genepool
