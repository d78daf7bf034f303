#pragma once

// The columns of exports and sheets, whatever file they go to.

#include <cstdint>
#include <string>
#include <vector>

#include "genepool/v1/session.pb.h"
#include "genepool/v1/spec.pb.h"

namespace genepool {

// No name in a spec has brackets, so none can clash with it.
inline constexpr const char* kStoppedAtHeading = "[stopped_at]";

struct TableCell {
  enum class Kind : uint8_t { kText, kNumber, kBoolean };

  std::string text;  // Without escapes. A number reads back bit for bit.
  Kind kind = Kind::kText;
};
using TableRow = std::vector<TableCell>;

// id, generation, the variables (a vector as x[0], x[1], ...), objectives, constraints and metrics.
TableRow SpecHeadings(const v1::Spec& spec);
// Up to the last variable.
TableRow CandidateRow(const v1::Candidate& candidate, const v1::Spec& spec);

// Those, then feasible, failure and, with early stopping, [stopped_at]. `metadata` adds [end_time],
// [seconds], [worker] and [metadata].
TableRow EvaluationHeadings(const v1::Spec& spec, bool metadata);
TableRow EvaluationRow(const v1::Evaluation& evaluation, const v1::Spec& spec, bool metadata);

// [change], [time], [caller] and [row], then an evaluation's columns. An amendment has a row for
// what was before it, and one for what came after.
TableRow AmendmentHeadings(const v1::Spec& spec);
std::vector<TableRow> AmendmentRows(const v1::Amendment& amendment, const v1::Spec& spec);

// The statistics of generations. Several objectives add front_size and hypervolume.
TableRow GenerationHeadings(bool has_front);
TableRow GenerationRow(const v1::GenerationStats& stats, bool has_front);

}  // namespace genepool
