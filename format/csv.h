#pragma once

#include <string>

#include "genepool/v1/session.pb.h"
#include "genepool/v1/spec.pb.h"

namespace genepool {

// Lines of CSV, with their line end: id, generation, the variables (a vector as x[0], x[1], ...),
// objectives, constraints, feasible and failure. A text that a spreadsheet would take for a formula
// gets a ' in front.
std::string CsvHeader(const v1::Spec& spec);
std::string CsvRow(const v1::Evaluation& evaluation, const v1::Spec& spec);

// The same for the statistics of generations. Several objectives add front_size and hypervolume.
std::string GenerationCsvHeader(bool has_front);
std::string GenerationCsvRow(const v1::GenerationStats& stats, bool has_front);

// The starts of such lines: the headings up to the last constraint, and the cells up to the last
// variable.
std::string CsvHeadings(const v1::Spec& spec);
std::string CsvCandidate(const v1::Candidate& candidate, const v1::Spec& spec);

}  // namespace genepool
