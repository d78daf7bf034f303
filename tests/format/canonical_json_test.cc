#include "format/canonical_json.h"

#include "gtest/gtest.h"

namespace genepool {
namespace {

TEST(CanonicalJsonTest, HasNoSpacesAndSortedKeys) {
  EXPECT_EQ(CanonicalJson(R"( {"b": [1, 2.50], "a": "x y"} )"), R"({"a":"x y","b":[1,2.5]})");
  for (const char* text : {"", "NaN", "1 2", "{a: 1}"}) EXPECT_FALSE(CanonicalJson(text)) << text;
}

TEST(CanonicalJsonTest, LimitsNestingButNotBracketsInStrings) {
  const auto nested = [](int depth) { return std::string(depth, '[') + std::string(depth, ']'); };
  EXPECT_TRUE(CanonicalJson(nested(kDeepestJson)));
  EXPECT_FALSE(CanonicalJson(nested(kDeepestJson + 1)));
  EXPECT_EQ(JsonDepth(R"([{"\"[[\\": [1]}, []])"), 3);
}

}  // namespace
}  // namespace genepool
