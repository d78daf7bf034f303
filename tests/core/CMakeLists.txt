genepool_test(core_test SANITIZER address
  SOURCES
    algorithms_test.cc anneal_test.cc cmaes_test.cc genetic_test.cc operators_test.cc
    planner_test.cc resolve_spec_test.cc
    search_test.cc selection_test.cc space_test.cc worked_examples_test.cc
    history_test.cc lshade_test.cc model_test.cc pareto_test.cc simd_test.cc surrogate_test.cc
    cutoffs_test.cc noise_test.cc rules_test.cc
  LIBRARIES genepool_core genepool_model genepool_simd)
target_compile_definitions(core_test PRIVATE GENEPOOL_DOCS="${PROJECT_SOURCE_DIR}/docs")
