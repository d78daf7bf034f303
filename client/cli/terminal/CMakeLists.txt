# What people see and press: tables, summaries, progress and signals.
genepool_library(genepool_terminal
  SOURCES console.cc estimate.cc progress.cc signals.cc summary.cc text.cc
  PUBLIC genepool_client genepool_format)
