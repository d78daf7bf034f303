#pragma once

#include <optional>
#include <string>

#include "absl/strings/string_view.h"

namespace genepool {

// The shortest text that reads back as `value`, in any locale: "0.9", "13600", "1e-09", "inf".
std::string FormatNumber(double value);

// Reads all of `text` as a decimal number, "inf", "infinity" or "nan", with an optional sign.
// A magnitude that a double cannot hold becomes zero or infinity.
std::optional<double> ParseNumber(absl::string_view text);

}  // namespace genepool
