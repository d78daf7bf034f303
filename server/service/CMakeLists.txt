# The calls of optimizer.proto, whatever carries them.
genepool_library(genepool_service
  SOURCES creation.cc listing.cc methods.cc metrics.cc overview.cc probe.cc reports.cc session_manager.cc
          submission.cc
  PUBLIC genepool_runtime
  PRIVATE genepool_spec absl::random_random PkgConfig::prometheus)
