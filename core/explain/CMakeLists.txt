# What a history shows: which variables matter, what holds the best back, where evaluations fail.
genepool_library(genepool_explain
  SOURCES explain.cc failure_ranges.cc importance.cc regression.cc restraints.cc sample.cc
  PUBLIC genepool_core
  PRIVATE genepool_model)
