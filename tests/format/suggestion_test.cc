#include "format/suggestion.h"

#include <gtest/gtest.h>

namespace genepool {
namespace {

TEST(NearestNameTest, CorrectsSlips) {
  const std::vector<std::string> names = {"population", "min", "max", "evaluations"};
  EXPECT_EQ(NearestName("populaton", names), "population");
  EXPECT_EQ(NearestName("POPULATION", names), "population");
  EXPECT_EQ(NearestName("pop", names), "population");
  EXPECT_EQ(NearestName("mxa", names), "max");
  EXPECT_EQ(NearestName("minimum", names), "min");
  EXPECT_EQ(NearestName("evalautions", names), "evaluations");
}

TEST(NearestNameTest, DoesNotGuessWildly) {
  EXPECT_EQ(NearestName("budget", {"population", "min", "target_value"}), std::nullopt);
  EXPECT_EQ(NearestName("x", {"f", "y"}), std::nullopt);
  EXPECT_EQ(NearestName("", {"min"}), std::nullopt);
  EXPECT_EQ(NearestName("min", {}), std::nullopt);
}

}  // namespace
}  // namespace genepool
