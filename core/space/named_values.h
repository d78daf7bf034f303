#pragma once

#include <string>

#include "core/checks.h"
#include "core/criteria.h"
#include "core/grid.h"
#include "core/space/space.h"
#include "genepool/v1/spec.pb.h"

// Between rows of numbers and the protocol's maps by name.
namespace genepool {

using NamedParams = google::protobuf::Map<std::string, v1::Value>;
using NamedNumbers = google::protobuf::Map<std::string, double>;

// Of a variable, or of one element of it.
void WriteScalar(const Variable& variable, double value, v1::Value& out);

// `inactive` is empty, or has a 1 for each variable to leave out.
void WriteParams(const Space& space, ConstRow values, NamedParams& params,
                 std::span<const uint8_t> inactive = {});

// The variables that `params` leaves out become NaN.
void ReadParams(const Space& space, const NamedParams& params, const Checks& checks, Row values);

// The value of one variable, into its own columns.
void ReadVariable(const Variable& variable, const v1::Value& value, const Checks& params,
                  Row values);

void WriteResult(const Criteria& criteria, ConstRow result, NamedNumbers& objectives,
                 NamedNumbers& constraints);

// Every objective and constraint must be there, and nothing else. Only an infeasible result may
// have no objectives, which are then the worst infinity.
void ReadResult(const Criteria& criteria, const NamedNumbers& objectives,
                const NamedNumbers& constraints, const Checks& checks, Row result);

// Those that `metrics` leaves out become NaN.
void ReadMetrics(const Criteria& criteria, const NamedNumbers& metrics, const Checks& checks,
                 Row values);

// An upper bound on the encoded size of a candidate's params.
int64_t NamedParamsBytes(const Space& space);

// "; did you mean "x"?" if one of `names` is near `name`; otherwise what they are.
std::string HintAtNames(absl::string_view name, const std::vector<std::string>& names);
// The same for a choice, which is given as JSON if the variable's are.
std::string HintAtChoices(absl::string_view choice, const Variable& variable);

}  // namespace genepool
