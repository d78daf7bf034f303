#pragma once

#include <string>

#include "genepool/v1/session.pb.h"
#include "genepool/v1/spec.pb.h"

namespace genepool {

// No name in a spec has brackets, so none can clash with it.
inline constexpr const char* kStoppedAtHeading = "[stopped_at]";

// Lines of CSV, with their line end: id, generation, the variables (a vector as x[0], x[1], ...),
// objectives, constraints, metrics, feasible, failure and, with early stopping, [stopped_at].
// `metadata` adds [end_time], [seconds], [worker] and [metadata]. A text that a spreadsheet would
// take for a formula gets a ' in front.
std::string CsvHeader(const v1::Spec& spec, bool metadata = false);
std::string CsvRow(const v1::Evaluation& evaluation, const v1::Spec& spec, bool metadata = false);

// The same for the statistics of generations. Several objectives add front_size and hypervolume.
std::string GenerationCsvHeader(bool has_front);
std::string GenerationCsvRow(const v1::GenerationStats& stats, bool has_front);

// The starts of such lines: the headings up to the last metric, and the cells up to the last
// variable.
std::string CsvHeadings(const v1::Spec& spec);
std::string CsvCandidate(const v1::Candidate& candidate, const v1::Spec& spec);

}  // namespace genepool
