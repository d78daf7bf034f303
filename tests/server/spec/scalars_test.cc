#include "server/spec/scalars.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "absl/strings/str_cat.h"

namespace genepool {
namespace {

absl::StatusOr<absl::int128> ReadAnyWhole(absl::string_view text) {
  return ReadWhole(text, INT64_MIN, UINT64_MAX);
}

TEST(ScalarsTest, WholeNumbersInEverySpelling) {
  for (const char* text :
       {"10", "010", "+10", "1e1", "1E+1", "10.0", "10.", "100e-1", ".1e2", "1_0"}) {
    EXPECT_EQ(ReadAnyWhole(text).value(), 10) << text;
  }
  EXPECT_EQ(ReadAnyWhole("-0.0e99").value(), 0);
  EXPECT_EQ(ReadAnyWhole("-9223372036854775808").value(), INT64_MIN);
  EXPECT_EQ(ReadAnyWhole("18446744073709551615").value(), UINT64_MAX);
}

TEST(ScalarsTest, WholeNumbersAreNeverRounded) {
  for (const char* text : {"", "1.5", "1e-1", "1.0000000000000000000001", "1e-999", "1e999", "10k",
                           "18446744073709551616", "1,000", "0x1.8", "_1", ".inf", "nan", "1:30"}) {
    EXPECT_FALSE(ReadAnyWhole(text).ok()) << text;
  }
}

TEST(ScalarsTest, AnyPlaceOfTheDecimalPointIsExact) {
  std::mt19937_64 random(1);
  for (int i = 0; i < 5000; ++i) {
    const uint64_t value = random() >> (random() % 64);
    const std::string digits = absl::StrCat(value);
    const size_t point = random() % (digits.size() + 1);
    const std::string text = absl::StrCat(digits.substr(0, point), ".", digits.substr(point), "e",
                                          digits.size() - point);
    ASSERT_EQ(ReadAnyWhole(text).value(), value) << text;
  }
}

TEST(ScalarsTest, Reals) {
  EXPECT_EQ(ReadReal("1e-6").value(), 0.000001);
  EXPECT_EQ(ReadReal("-.INF").value(), -HUGE_VAL);
  EXPECT_EQ(ReadReal("Infinity").value(), HUGE_VAL);
  EXPECT_TRUE(std::isnan(ReadReal(".nan").value()));
  for (const char* text : {"", "1e999", "1,5", "4.7k", "1.2.3", "true"}) {
    EXPECT_FALSE(ReadReal(text).ok()) << text;
  }
}

}  // namespace
}  // namespace genepool
