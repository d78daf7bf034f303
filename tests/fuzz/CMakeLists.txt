genepool_library(genepool_fuzz_targets
  SOURCES answer_target.cc checkpoint_target.cc examples.cc expression_target.cc packed_target.cc
          spec_target.cc template_target.cc workbook_target.cc
  PUBLIC genepool_session genepool_spec
  PRIVATE genepool_program_runner genepool_sheet)
target_compile_definitions(genepool_fuzz_targets PRIVATE GENEPOOL_EXAMPLES="${PROJECT_SOURCE_DIR}/examples")

# It is declared in every build, so that it is linted, but only clang can link it.
genepool_program(genepool-fuzzer SOURCES entry.cc LIBRARIES genepool_fuzz_targets)
set_target_properties(genepool-fuzzer genepool_fuzz_targets PROPERTIES EXCLUDE_FROM_ALL ON)
if(GENEPOOL_BUILD_FUZZER)
  genepool_sanitize(genepool-fuzzer fuzzer)
  target_link_options(genepool-fuzzer PRIVATE -fsanitize=fuzzer)
endif()

genepool_test(fuzz_test SANITIZER address SOURCES fuzz_test.cc LIBRARIES genepool_fuzz_targets)
