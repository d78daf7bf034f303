#include "format/duration.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "format/number.h"

namespace genepool {
namespace {

struct TimeUnit {
  absl::string_view name;
  absl::Duration length;
};

constexpr std::array<TimeUnit, 6> kTimeUnits = {{{"w", absl::Hours(24 * 7)},
                                                 {"d", absl::Hours(24)},
                                                 {"h", absl::Hours(1)},
                                                 {"m", absl::Minutes(1)},
                                                 {"s", absl::Seconds(1)},
                                                 {"ms", absl::Milliseconds(1)}}};

// The range of google.protobuf.Duration.
constexpr absl::Duration kLongestDuration = absl::Seconds(315'576'000'000);

template <typename Predicate>
absl::string_view TakeWhile(absl::string_view& text, Predicate keep) {
  const absl::string_view taken =
      text.substr(0, std::find_if_not(text.begin(), text.end(), keep) - text.begin());
  text = absl::StripLeadingAsciiWhitespace(text.substr(taken.size()));
  return taken;
}

std::optional<absl::Duration> SumOfParts(absl::string_view text) {
  absl::Duration total;
  do {
    const std::optional<double> count =
        ParseNumber(TakeWhile(text, [](char c) { return absl::ascii_isdigit(c) || c == '.'; }));
    const auto* unit =
        std::ranges::find(kTimeUnits, TakeWhile(text, absl::ascii_isalpha), &TimeUnit::name);
    if (!count || unit == kTimeUnits.end()) return std::nullopt;
    total += *count * unit->length;
  } while (!text.empty());
  return total;
}

}  // namespace

std::optional<absl::Duration> ParseDuration(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  const std::optional<double> seconds = ParseNumber(text);
  if (seconds && !(*seconds >= 0)) return std::nullopt;
  const std::optional<absl::Duration> total = seconds ? absl::Seconds(*seconds) : SumOfParts(text);
  if (!total || *total > kLongestDuration) return std::nullopt;
  return total;
}

std::string DurationText(absl::Duration duration) {
  if (duration < absl::Seconds(1)) {
    if (duration == absl::ZeroDuration()) return "0s";
    return absl::StrCat(absl::ToInt64Milliseconds(duration), "ms");
  }
  const auto* unit = std::ranges::find_if(
      kTimeUnits, [&](const TimeUnit& candidate) { return candidate.length <= duration; });
  std::string text = absl::StrCat(duration / unit->length, unit->name);
  const TimeUnit& next = *(unit + 1);
  const int64_t rest = duration % unit->length / next.length;
  if (rest > 0 && next.length >= absl::Seconds(1)) absl::StrAppend(&text, rest, next.name);
  return text;
}

absl::Duration FromProto(const google::protobuf::Duration& duration) {
  return absl::Seconds(duration.seconds()) + absl::Nanoseconds(duration.nanos());
}

google::protobuf::Duration ToProto(absl::Duration duration) {
  google::protobuf::Duration message;
  duration = std::clamp(duration, -kLongestDuration, kLongestDuration);
  message.set_seconds(absl::IDivDuration(duration, absl::Seconds(1), &duration));
  message.set_nanos(static_cast<int32_t>(absl::ToInt64Nanoseconds(duration)));
  return message;
}

}  // namespace genepool
