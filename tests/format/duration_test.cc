#include "format/duration.h"

#include <gtest/gtest.h>

namespace genepool {
namespace {

TEST(DurationTest, ReadsEveryUnitAndSums) {
  EXPECT_EQ(ParseDuration("90"), absl::Seconds(90));
  EXPECT_EQ(ParseDuration("250ms"), absl::Milliseconds(250));
  EXPECT_EQ(ParseDuration("1.5h"), absl::Minutes(90));
  EXPECT_EQ(ParseDuration(" 1h 30m "), absl::Minutes(90));
  EXPECT_EQ(ParseDuration("1w2d"), absl::Hours(9 * 24));
}

TEST(DurationTest, RefusesAnythingElse) {
  for (const char* text : {"", "h", "-1", "-1s", "1h30", "1,5h", "3 years", "nan", "inf", "1e30"}) {
    EXPECT_EQ(ParseDuration(text), std::nullopt) << text;
  }
}

TEST(DurationTest, WritesTheTwoLargestUnits) {
  EXPECT_EQ(DurationText(absl::Hours(76) + absl::Minutes(5)), "3d4h");
  EXPECT_EQ(DurationText(absl::Seconds(12.5)), "12s");
  EXPECT_EQ(DurationText(absl::Milliseconds(250)), "250ms");
  EXPECT_EQ(DurationText(absl::ZeroDuration()), "0s");
}

TEST(DurationTest, SurvivesTheMessage) {
  for (const absl::Duration duration :
       {absl::Nanoseconds(1), absl::Seconds(-1.5), absl::Hours(9)}) {
    EXPECT_EQ(FromProto(ToProto(duration)), duration);
  }
}

}  // namespace
}  // namespace genepool
