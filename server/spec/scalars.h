#pragma once

#include <cstdint>

#include "absl/numeric/int128.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/time/time.h"
#include "google/protobuf/descriptor.h"

// Each function reads a scalar's text as one type. An error's message is the rule that the text
// breaks, such as "must be a number".
namespace genepool {

// Decimal, with YAML's ".inf", ".nan", "0x10" and "0o20", and with "_" between digits.
absl::StatusOr<double> ReadReal(absl::string_view text);

// Exact over all 64 bits, also when written as "1e4" or "20.0". "010" is ten.
absl::StatusOr<absl::int128> ReadWhole(absl::string_view text, absl::int128 min, absl::int128 max);

// true, yes, on or 1, and their opposites, in any case.
absl::StatusOr<bool> ReadBoolean(absl::string_view text);

absl::StatusOr<absl::Duration> ReadDuration(absl::string_view text);

// A short or full name, in any case.
absl::StatusOr<int> ReadEnum(absl::string_view text, const google::protobuf::EnumDescriptor& type);

}  // namespace genepool
