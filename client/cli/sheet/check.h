#pragma once

// No call returns a candidate that is out, so each row of a sheet brings along the values that it
// was given, in a form that spreadsheets leave alone. It guards against mishaps, not forgery.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "genepool/v1/spec.pb.h"

namespace genepool::sheet {

// A number for each element of the variables, as in PackedCandidates, but NaN if it is inactive.
using Point = std::vector<double>;

Point PackPoint(const google::protobuf::Map<std::string, v1::Value>& params, const v1::Spec& spec);

// Empty if it would not fit in a spreadsheet's cell.
std::string WriteCheck(absl::string_view uid, int64_t id, const Point& point);

// None unless it was written for this session and candidate.
std::optional<Point> ReadCheck(absl::string_view check, absl::string_view uid, int64_t id);

}  // namespace genepool::sheet
