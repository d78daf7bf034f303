#pragma once

#include <optional>
#include <string>

#include "absl/strings/string_view.h"
#include "absl/time/time.h"
#include "google/protobuf/duration.pb.h"

namespace genepool {

// Reads "90" (seconds), "250ms", "1.5h" or "1h30m". The units are ms, s, m, h, d and w.
std::optional<absl::Duration> ParseDuration(absl::string_view text);

// The two largest units, for people: "3d4h", "2m5s", "12s", "250ms".
std::string DurationText(absl::Duration duration);

absl::Duration FromProto(const google::protobuf::Duration& duration);
google::protobuf::Duration ToProto(absl::Duration duration);

}  // namespace genepool
