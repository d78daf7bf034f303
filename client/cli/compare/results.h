#pragma once

// The outcome of a comparison, and its spellings.

#include <cstddef>
#include <string>
#include <vector>

#include "client/cli/compare/plan.h"
#include "client/cli/compare/runs.h"
#include "client/cli/compare/statistics.h"
#include "client/cli/terminal/text.h"

namespace genepool::cli::compare {

// The runs of one spec.
struct Sample {
  std::string label;
  std::string algorithm;
  std::vector<EndedRun> runs;
  std::vector<Standing> sorted;  // Of all runs, best first.
  std::vector<double> values;    // Of the feasible runs.
  int64_t failed = 0;

  int64_t infeasible() const { return std::ssize(runs) - std::ssize(values) - failed; }
};

struct Pairing {
  size_t first = 0;
  size_t second = 0;
  RankTest test;
  double adjusted_p = 1;
};

struct Comparison {
  Measure measure;
  std::vector<Sample> samples;
  std::vector<Pairing> pairings;
};

Comparison Analyze(const Plan& plan, std::vector<std::vector<EndedRun>> runs);

// The tables start with their header.
std::string SampleCaption(const Comparison& comparison);
Rows SampleRows(const Comparison& comparison);
std::string PairingCaption(const Comparison& comparison);
Rows PairingRows(const Comparison& comparison);

std::string ComparisonText(const Comparison& comparison);
std::string ComparisonJson(const Comparison& comparison);

}  // namespace genepool::cli::compare
