#pragma once

// A sheet may outlast its lease, and then no call returns its candidates. So each row brings along
// the values that it was given, in a form that spreadsheets leave alone. It guards against
// mishaps, not forgery.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "genepool/v1/spec.pb.h"

namespace genepool::sheet {

// A number for each element of the variables, as in PackedCandidates, but NaN if it is inactive.
// A choice that its variable no longer has is one past the last.
using Point = std::vector<double>;

Point PackPoint(const google::protobuf::Map<std::string, v1::Value>& params, const v1::Spec& spec);

// Unset if `packed` stands for no value of the variable.
v1::Value UnpackElement(const v1::Variable& variable, double packed);

// Empty if it would not fit in a spreadsheet's cell.
std::string WriteCheck(absl::string_view uid, int64_t id, const Point& point);

// None unless it was written for this session and candidate.
std::optional<Point> ReadCheck(absl::string_view check, absl::string_view uid, int64_t id);

}  // namespace genepool::sheet
