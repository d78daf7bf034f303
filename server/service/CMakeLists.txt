# The calls of optimizer.proto, whatever carries them.
genepool_library(genepool_service
  SOURCES analyst.cc creation.cc explanation.cc history_column.cc history_sample.cc listing.cc
          methods.cc metrics.cc overview.cc partial_generation.cc probe.cc query.cc reports.cc
          session_manager.cc submission.cc
  PUBLIC genepool_runtime
  PRIVATE genepool_explain genepool_spec absl::random_random PkgConfig::prometheus)
