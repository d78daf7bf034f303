# `genepool compare`.
genepool_library(genepool_compare
  SOURCES chart.cc command.cc page.cc plan.cc results.cc runs.cc statistics.cc
  PRIVATE genepool_base genepool_cli_session)
