# Regression and acquisition, on plain matrices. Apart, because Eigen is slow to compile. Without
# EIGEN_NO_CPUID its sums would be ordered by the CPU's cache sizes, and a seed's search with them.
genepool_library(genepool_model
  SOURCES acquisition.cc gaussian_process.cc linear_algebra.cc metric.cc posterior.cc
          quadratic_program.cc response.cc shortest_step.cc sqp.cc
  PRIVATE genepool_simd Eigen3::Eigen)
set_source_files_properties(posterior.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_definitions(genepool_model PRIVATE EIGEN_NO_CPUID EIGEN_DONT_PARALLELIZE)
