# Apart, because its source includes itself once for each target. The targets left out would gain
# little over the scalar one, or have vectors of no fixed size.
genepool_library(genepool_simd SOURCES simd/kernels.cc PUBLIC PkgConfig::hwy)
set_target_properties(genepool_simd PROPERTIES UNITY_BUILD OFF)
target_compile_definitions(genepool_simd PUBLIC
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

add_subdirectory(model)

# The search. It knows no gRPC, files, clock or threads.
genepool_library(genepool_core
  SOURCES
    checks.cc criteria.cc memory_estimate.cc past_point.cc population.cc problem.cc random.cc
    resolve_spec.cc search/resumption.cc
    search/asynchronous_search.cc search/history.cc search/lockstep_search.cc search/search.cc
    search/cutoffs.cc search/standing.cc search/statistics.cc search/visited.cc
    noise/beliefs.cc noise/remeasurer.cc
    rules/builder.cc rules/check_region.cc rules/draft.cc rules/expression.cc rules/parser.cc
    rules/projection.cc rules/region.cc rules/repair.cc rules/rules.cc rules/scan.cc
    rules/tokens.cc rules/vocabulary.cc rules/walk.cc
    space/axis.cc space/check_variables.cc space/moves.cc space/named_values.cc space/space.cc
    operators/bits.cc operators/crossover.cc operators/differential.cc operators/mutation.cc
    operators/permutation.cc operators/selection.cc operators/survival.cc operators/swarm.cc
    operators/epsilon.cc operators/shrinking.cc operators/success_history.cc algorithms/lshade.cc
    genetic/breeder.cc genetic/crosser.cc genetic/genome.cc genetic/mutator.cc genetic/options.cc
    genetic/queues.cc genetic/selector.cc genetic/suitability.cc
    cma/distribution.cc cma/margin.cc cma/quadratic_model.cc cma/restarts.cc cma/unit_box.cc
    cma/planner.cc algorithms/fresh_start.cc
    operators/line_search.cc operators/neighbourhood.cc algorithms/anneal.cc
    pareto/direction_tree.cc
    algorithms/auto_rules.cc algorithms/cmaes.cc algorithms/coordinate.cc
    pareto/archive.cc pareto/crowding.cc pareto/directions.cc pareto/hypervolume.cc
    pareto/niching.cc pareto/normalizer.cc pareto/reference.cc pareto/sorting.cc pareto/thinning.cc
    algorithms/nsga.cc algorithms/nsga2.cc algorithms/nsga3.cc
    algorithms/abc.cc algorithms/auto.cc algorithms/de.cc algorithms/ga.cc algorithms/method.cc
    algorithms/pso.cc algorithms/random_search.cc algorithms/registry.cc algorithms/tlbo.cc
    algorithms/handover.cc algorithms/steady.cc algorithms/surrogate.cc
    surrogate/design.cc surrogate/frame.cc surrogate/inner_search.cc surrogate/landscape.cc
    surrogate/endings.cc surrogate/observations.cc surrogate/rule_limits.cc
    surrogate/trust_region.cc surrogate/unit_space.cc
  PUBLIC genepool_proto genepool_format absl::flat_hash_map absl::flat_hash_set absl::int128
         absl::node_hash_map
  PRIVATE genepool_model genepool_simd absl::cord absl::inlined_vector PkgConfig::xxhash)

add_subdirectory(explain)
