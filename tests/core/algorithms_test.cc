// What is particular to each method. tests/contract has what they all promise.

#include <cstdlib>
#include <new>

#include "tests/core/driver.h"

namespace {
int64_t allocations = 0;
}  // namespace

void* operator new(size_t size) {
  ++allocations;
  void* memory = std::malloc(std::max<size_t>(size, 1));
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}
void* operator new(size_t size, const std::nothrow_t& /*unused*/) noexcept {
  ++allocations;
  return std::malloc(std::max<size_t>(size, 1));
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, size_t /*size*/) noexcept { std::free(memory); }

namespace genepool {
namespace {

// In 5 generations.
std::pair<int64_t, int64_t> EvaluationsAndBatches(const std::string& algorithm) {
  Driver driver(Reals(4) + kEveryCopyOnce + "stop { generations: 5 } algorithm {" + algorithm +
                "}");
  driver.Finish();
  return {driver.points.size(), driver.search->batches()};
}

TEST(Methods, UseTheEvaluationsAndBatchesOfTheirDefinitions) {
  const std::vector<std::tuple<std::string, int64_t, int64_t>> per_generation = {
      {"ga { population: 7 }", 7, 1},
      {"ga { population: 7 offspring: 20 }", 20, 1},
      {"ga { population: 7 survival { generational { elites: 2 } } }", 5, 1},
      {"ga { population: 7 survival { generational { gap: 0.4 } } }", 3, 1},
      {"ga { population: 7 survival { steady_state {} } }", 7, 4},
      {"de { population: 7 }", 7, 1},
      {"de { population: 7 update: UPDATE_IMMEDIATE }", 7, 7},
      {"pso { population: 7 }", 7, 1},
      {"tlbo { population: 7 }", 14, 2},
      {"abc { population: 7 limit: 1000 }", 14, 2},
      {"abc { population: 7 limit: 0 }", 15, 3},
      {"random { population: 7 }", 7, 1}};
  for (const auto& [algorithm, evaluations, batches] : per_generation) {
    EXPECT_EQ(EvaluationsAndBatches(algorithm), std::pair(7 + 5 * evaluations, 1 + 5 * batches))
        << algorithm;
  }
}

TEST(Methods, AllocateNothingOnceTheirFrontIsFull) {
  const std::string objectives =
      "objectives { name: 'f' } objectives { name: 'g' } front_size: 20 ";
  Driver driver(Reals(30) + objectives + "algorithm { nsga2 {} }");
  Matrix results(0, 2);
  int64_t before = 0;
  for (int generation = 0; generation < 60; ++generation) {
    if (generation == 30) before = allocations;
    const Proposal& proposal = driver.search->Propose();
    results.Resize(proposal.size());
    for (int i = 0; i < proposal.size(); ++i) {
      results[i][0] = proposal.values[i][0];
      results[i][1] = -proposal.values[i][0];
    }
    driver.search->Accept(results);
    ASSERT_TRUE(driver.search->Statistics().has_hypervolume());
  }
  EXPECT_EQ(allocations - before, 0);
}

TEST(Methods, AllocateNothingInASteadyGeneration) {
  for (const char* algorithm :
       {"ga {}", "ga { selection { rank {} } survival { generational {} } }",
        "ga { encoding { gray {} } survival { steady_state {} } }", "de {}",
        "de { survival: SURVIVAL_PLUS }", "pso {}", "tlbo {}", "abc { limit: 5 }",
        "lshade { evaluations: 10000 }", "random {}"}) {
    Driver driver(Reals(30) + "algorithm {" + algorithm + "} stop { generations: 1 }");
    driver.Finish();
    Matrix results(1000, 1);
    Random random(1, 0, Purpose::kPropose);
    const int64_t before = allocations;
    while (driver.search->complete_generations() < 30) {
      results.Resize(driver.search->Propose().size());
      random.FillUniform(results.cells());
      driver.search->Accept(results);
      driver.search->Statistics();
    }
    EXPECT_EQ(allocations - before, 0) << algorithm;
  }
}

TEST(Methods, ElitistOnesNeverLoseTheirBest) {
  for (const char* algorithm :
       {"ga { survival { plus {} } }", "ga { survival { generational { elites: 1 } } }",
        "ga { survival { steady_state { replace: REPLACE_ALL } } }", "de {}",
        "de { survival: SURVIVAL_PLUS update: UPDATE_IMMEDIATE }", "tlbo {}"}) {
    Driver driver(Reals(3) + "algorithm {" + algorithm + "}");
    while (driver.search->complete_generations() < 10) {
      driver.Step();
      const v1::GenerationStats stats = driver.search->Statistics();
      ASSERT_EQ(stats.best(), stats.best_so_far()) << algorithm;
    }
  }
}

// Each line must give another search than every line before it.
TEST(Methods, FollowEveryOption) {
  std::vector<Points> histories;
  for (const char* algorithm : {
           "de {}",
           "de { strategy: STRATEGY_BEST_1 }",
           "de { strategy: STRATEGY_RAND_2 }",
           "de { strategy: STRATEGY_BEST_2 }",
           "de { strategy: STRATEGY_CURRENT_TO_BEST_1 }",
           "de { f: 0.123 }",
           "de { cr: 0.123 }",
           "de { crossover: CROSSOVER_EXPONENTIAL }",
           "de { survival: SURVIVAL_PLUS }",
           "de { update: UPDATE_IMMEDIATE }",
           "pso {}",
           "pso { inertia: 0.123 }",
           "pso { cognitive: 0.123 }",
           "pso { social: 0.123 }",
           "ga {}",
           "ga { encoding { binary {} } }",
           "ga { encoding { binary { bits_by_variable { key: 'x' value: 7 } } } }",
           "ga { encoding { binary {} } mutation { reset {} } }",
           "ga { encoding { gray {} } }",
           "ga { encoding { messy {} } }",
           "ga { encoding { messy { fill: 1 } } }",
           "ga { encoding { messy { length_factor: 3 } } }",
           "ga { crossover { probability: 0.123 } }",
           "ga { crossover { sbx { eta: 1.23 } } }",
           "ga { crossover { sbx { bounded: false } } }",
           "ga { crossover { sbx { gene_probability: 0.123 } } }",
           "ga { crossover { average {} } }",
           "ga { crossover { average { alpha: 0.123 } } }",
           "ga { crossover { uniform {} } }",
           "ga { crossover { points {} } }",
           "ga { crossover { points { count: 2 } } }",
           "ga { crossover { points { random_segments: true } } }",
           "ga { mutation { probability: 0.123 } }",
           "ga { mutation { gene_probability: 0.9 } }",
           "ga { mutation { polynomial { eta: 1.23 } } }",
           "ga { mutation { reset {} } }",
           "ga { mutation { creep {} } }",
           "ga { mutation { creep { width: 0.123 } } }",
           "ga { mutation { creep { distribution: DISTRIBUTION_NORMAL } } }",
           "ga { survival { steady_state { replace: REPLACE_PARENTS } } }",
           "ga { survival { steady_state { replace: REPLACE_ALL } } }",
       }) {
    Points history = HistoryOf(Reals(4) + "stop { generations: 3 } algorithm {" + algorithm + "}");
    EXPECT_EQ(std::count(histories.begin(), histories.end(), history), 0) << algorithm;
    histories.push_back(std::move(history));
  }
}

}  // namespace
}  // namespace genepool
