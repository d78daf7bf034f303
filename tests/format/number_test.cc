#include "format/number.h"

#include <gtest/gtest.h>

#include <bit>
#include <cmath>
#include <random>

namespace genepool {
namespace {

TEST(NumberTest, WritesTheShortestText) {
  EXPECT_EQ(FormatNumber(0.9), "0.9");
  EXPECT_EQ(FormatNumber(100000), "100000");
  EXPECT_EQ(FormatNumber(1e-9), "1e-09");
  EXPECT_EQ(FormatNumber(-HUGE_VAL), "-inf");
}

TEST(NumberTest, EveryDoubleReadsBackBitForBit) {
  std::mt19937_64 random(1);
  for (int i = 0; i < 20'000; ++i) {
    const uint64_t bits = random();
    const auto value = std::bit_cast<double>(bits);
    if (std::isnan(value)) continue;
    ASSERT_EQ(std::bit_cast<uint64_t>(ParseNumber(FormatNumber(value)).value()), bits);
  }
}

TEST(NumberTest, NeverReadsAPrefix) {
  for (const char* text : {"", "1,5", "1.5V", "0x10", "1e", "+-1", "1 2"}) {
    EXPECT_EQ(ParseNumber(text), std::nullopt) << text;
  }
}

TEST(NumberTest, ExtremeMagnitudesSaturate) {
  EXPECT_EQ(ParseNumber("-1e999"), -HUGE_VAL);
  EXPECT_EQ(ParseNumber("1e-999"), 0.0);
}

}  // namespace
}  // namespace genepool
