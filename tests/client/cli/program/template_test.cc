#include "client/cli/program/template.h"

#include <bit>
#include <cmath>
#include <cstdlib>
#include <random>

#include "absl/strings/str_replace.h"
#include "gmock/gmock.h"
#include "google/protobuf/text_format.h"
#include "gtest/gtest.h"

namespace genepool {
namespace {

// The filled text, or the error's message.
std::string Filled(absl::string_view bytes, double width = 0.1) {
  v1::Spec spec;
  v1::Candidate candidate;
  google::protobuf::TextFormat::ParseFromString(
      R"(variables {name: "width" real {min: 0 max: 2}} variables {name: "metal" categorical {}}
         variables {name: "x" size: 2 integer {min: -9 max: 9}} variables {name: "x:1d"})",
      &spec);
  google::protobuf::TextFormat::ParseFromString(
      R"(id: 7 params {key: "x:1d" value {integer: 42}} params {key: "metal" value {choice: "{{x}}"}}
         params {key: "x" value {list {values {integer: -3} values {boolean: true}}}})",
      &candidate);
  (*candidate.mutable_params())["width"].set_real(width);
  auto parsed = Template::ParseFile(bytes, "deck");
  const absl::Status status = parsed.ok() ? parsed->Bind(spec) : parsed.status();
  return status.ok() ? parsed->Fill(candidate, "/home").value() : std::string(status.message());
}

TEST(TemplateTest, FillsEveryKindOfPlaceholder) {
  EXPECT_EQ(Filled("{{width}},{{ x }},{{x[1]}},{{@id}},{{@cwd}}"), "0.1,-3 1,1,7,/home");
  EXPECT_EQ(Filled("{{metal}}"), "{{x}}");
}

TEST(TemplateTest, TakesNumberFormatsUnlessAVariableHasThatName) {
  EXPECT_EQ(Filled("{{width:.6e}}|{{ x:3d }}|{{x[0]:.1f}}|{{@id:04d}}|{{x:1d}}", 2),
            "2.000000e+00| -3   1|-3.0|0007|42");
  EXPECT_EQ(Filled("{{width:9.3E}}", 1e-200), "0.000E+00");
  EXPECT_THAT(Filled("{{metal:5d}}"), testing::HasSubstr("its values are choices"));
  EXPECT_THAT(Filled("{{widht:.6e}}"), testing::HasSubstr("did you mean {{width}}"));
  EXPECT_THAT(Filled("{{width:%f}}"),
              testing::StartsWith("deck:1: {{width:%f}} has no number format"));
}

TEST(NumberFormatTest, IsRefusedIfTheProgramWouldGetAnotherValue) {
  const auto refusal = [](const char* format, const char* text) {
    v1::Variable variable;
    EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &variable));
    return std::string(NumberFormat::Parse(format)->CheckFits(variable).message());
  };
  using testing::HasSubstr;
  EXPECT_EQ(refusal("9.3E", "real {min: 0 max: 1}"), "");
  EXPECT_THAT(refusal("9.3E", "real {min: -1 max: 1}"), HasSubstr("overflow"));
  EXPECT_THAT(refusal("8.4g", "real {min: 0 max: 1}"), HasSubstr("overflow"));
  EXPECT_EQ(refusal(".3g", "real {min: 0 max: 1000}"), "");
  EXPECT_THAT(refusal(".3g", "real {min: 900 max: 1000}"), HasSubstr("0.1% of its range"));
  EXPECT_THAT(refusal(".2f", "real {min: 0 max: 1}"), HasSubstr("0.1% of its range"));
  EXPECT_EQ(refusal(".3e", "real {min: 1e-9 max: 1 log: true}"), "");
  EXPECT_THAT(refusal(".2e", "real {min: 1e-9 max: 1 log: true}"), HasSubstr("0.1% of it;"));
  EXPECT_THAT(refusal(".6f", "real {min: 1e-9 max: 1 log: true}"), HasSubstr("0.1% of it;"));
  EXPECT_EQ(refusal(".1f", "real {min: -0.3 max: 99 step: 0.1}"), "");
  EXPECT_THAT(refusal(".1f", "real {min: 0 max: 1 step: 0.25}"), HasSubstr("0.25 as 0.2"));
  EXPECT_THAT(refusal(".6g", "integer {min: 0 max: 2000000}"), HasSubstr("would write"));
  EXPECT_THAT(refusal("2d", "integer {min: -10 max: 9}"), HasSubstr("overflow"));
  EXPECT_THAT(refusal("d", "ordinal {values: [1, 2.5]}"), HasSubstr("2.5 as 2"));
}

TEST(TemplateTest, LeavesOtherBracesAlone) {
  EXPECT_EQ(Filled("{{{width}}} {2*{{width}}} {{@open}}1,2}}"), "{0.1} {2*0.1} {{1,2}}");
  EXPECT_EQ(Filled("{{1},{2}} {{}} {{\nx}} {{x"), "{{1},{2}} {{}} {{\nx}} {{x");
}

TEST(TemplateTest, NamesTheFileTheLineAndTheCause) {
  using testing::StartsWith;
  EXPECT_THAT(Filled("{{x}}\r\n\r\n{{widht}}"),
              StartsWith("deck:3: {{widht}} is not a variable; did you mean {{width}}?"));
  EXPECT_THAT(Filled("{{print $1}}"), testing::HasSubstr("{{@open}}"));
  EXPECT_EQ(Filled("{{x[2]}}"), "deck:1: {{x[2]}} is out of range: the elements of x are 0 to 1");
  EXPECT_THAT(Filled("{{x[-1]}}"), StartsWith("deck:1: {{x[-1]}} is out of range"));
  EXPECT_EQ(Filled("{{width[0]}}"), "deck:1: {{width[0]}} has an index, but width is not a vector");
  EXPECT_THAT(Filled({"{\0{\0x\0}\0}\0", 10}), StartsWith("deck: the template is UTF-16"));
}

TEST(TemplatePropertyTest, RealsReadBackBitForBit) {
  std::mt19937_64 random(4);
  for (int i = 0; i < 1000; ++i) {
    const uint64_t bits = random();
    if (!std::isfinite(std::bit_cast<double>(bits))) continue;
    const std::string text = Filled("{{width}}", std::bit_cast<double>(bits));
    ASSERT_EQ(std::bit_cast<uint64_t>(std::strtod(text.c_str(), nullptr)), bits) << text;
  }
}

TEST(TemplatePropertyTest, AnyBytesCanBeEscaped) {
  std::mt19937 random(5);
  for (int i = 0; i < 2000; ++i) {
    std::string bytes(random() % 16, 0);
    for (char& byte : bytes) byte = "{{{}}x[]\n\xFF"[random() % 10];
    ASSERT_EQ(Filled(absl::StrReplaceAll(bytes, {{"{{", "{{@open}}"}})), bytes);
  }
}

}  // namespace
}  // namespace genepool
