find_library(PAGMO_LIBRARY pagmo REQUIRED)
find_package(Boost CONFIG REQUIRED COMPONENTS serialization)

genepool_program(genepool-bench-engine
  SOURCES engine.cc
  LIBRARIES genepool_core absl::str_format)

# pagmo is under the GPL, so it is linked into this program alone, which is never installed.
genepool_program(genepool-bench-pagmo
  SOURCES pagmo.cc
  LIBRARIES ${PAGMO_LIBRARY} Boost::serialization Eigen3::Eigen)

genepool_program(genepool-bench-worker
  SOURCES functions.cc worker.cc
  LIBRARIES genepool_client genepool_format absl::strings)

genepool_program(genepool-bench-floor
  SOURCES floor.cc
  LIBRARIES genepool_grpc SQLite::SQLite3 absl::strings absl::str_format)

genepool_program(genepool-bench-load
  SOURCES load.cc
  LIBRARIES genepool_client genepool_format absl::strings)

genepool_program(genepool-bench-fleet
  SOURCES fleet.cc
  LIBRARIES genepool_client genepool_format absl::strings)

genepool_program(genepool-bench-scaling
  SOURCES scaling.cc
  LIBRARIES genepool_core)

genepool_program(genepool-bench-throng
  SOURCES throng.cc
  LIBRARIES genepool_grpc absl::strings absl::synchronization)
