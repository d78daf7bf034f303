#include "client/cli/program/answer.h"

#include <bit>
#include <cmath>
#include <random>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/cli/program/excerpt.h"
#include "format/number.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace genepool {
namespace {

// The values with spaces between, or the failure's message.
std::string Answer(absl::string_view output, std::vector<std::string> names = {"cost"},
                   size_t piece = 1 << 16) {
  const AnswerNames wanted(std::move(names));
  AnswerReader reader(wanted);
  for (size_t i = 0; i < output.size(); i += piece) reader.Append(output.substr(i, piece));
  const auto values = reader.Finish();
  if (!values.ok()) return std::string(values.status().message());
  return absl::StrJoin(*values, " ", [](std::string* out, double x) { *out += FormatNumber(x); });
}

TEST(AnswerTest, ReadsEachForm) {
  for (const char* output :
       {"log\n{\"stress\": 2, \"cost\": 1.5, \"note\": [\"}\", {}]}\n\n", "cost = 1.5\nstress: 2",
        "  STRESS\t=2 MPa\r\nCost:1.5\r\ndone\r\n", "log 7\n1.5 2\n", "1.5, 2",
        "\xEF\xBB\xBF{\"Cost\": \"1.5\", \"stress\": 2}\r\n", "50%\rcost = 1.5\nstress = 2\n"}) {
    EXPECT_EQ(Answer(output, {"cost", "stress"}), "1.5 2") << output;
  }
}

TEST(AnswerTest, TheFirstFormThatFitsCounts) {
  EXPECT_EQ(Answer("cost = 1\n{\"cost\": 2}"), "2");
  EXPECT_EQ(Answer("cost = 1\n3"), "1");
  EXPECT_EQ(Answer("cost = 1\n{\"level\": \"info\"}"), "1");
  EXPECT_EQ(Answer("cost = x\ncost = 4"), "4");
  EXPECT_EQ(Answer("{\"COST\": 1, \"cost\": 2, \"Cost\": 3}"), "2");
}

TEST(AnswerTest, MatchesWholeNames) {
  EXPECT_EQ(Answer("cost = 1\ncost2 = 2\ntotal cost = 3\nsubcost = 4"), "1");
  EXPECT_EQ(Answer("a:b = 1\na : 2\nmax stress = 3", {"a", "a:b", "max stress"}), "2 1 3");
}

TEST(AnswerTest, ReadsNumbersAsSimulatorsPrintThem) {
  EXPECT_EQ(Answer("cost = -7.5e-05"), "-7.5e-05");
  EXPECT_EQ(Answer("cost = 1.0D+03"), "1000");
  EXPECT_EQ(Answer("cost = +.5 V"), "0.5");
  EXPECT_EQ(Answer("cost = 1\n\x1B[1;32mcost\x1B[m = 2\x1B[0m"), "2");
  EXPECT_EQ(Answer("cost                =  1.7e-01 at=  1e+01"), "0.17");
  EXPECT_EQ(Answer("{\"cost\": -Infinity}"), "-inf");
  EXPECT_EQ(Answer("{\"cost\": 1e999}"), "inf");
}

TEST(AnswerTest, NeverReadsAPrefix) {
  for (const char* word : {"1,5", "10k", "1.5mV", "1.2.3", "0x10", "1e", "1.0-100", "*****", ""}) {
    EXPECT_EQ(Answer(absl::StrCat("cost = 1\ncost = ", word, "\n3")),
              absl::StrCat("cost is \"", word, "\", which is not a number"));
  }
  EXPECT_THAT(Answer("1,5", {"a", "b"}), testing::HasSubstr("ends with \"1,5\""));
  EXPECT_THAT(Answer("{\"cost\": 1,5}"), testing::StartsWith("no answer"));
  EXPECT_THAT(Answer("cost = " + std::string(3000, '0') + "1"), testing::EndsWith("not a number"));
  EXPECT_THAT(Answer("1" + std::string(AnswerReader::kLongestLine, ' ') + "2"),
              testing::StartsWith("no answer"));
}

TEST(AnswerTest, SaysWhatIsWrong) {
  EXPECT_EQ(Answer("cost = 1\n1 2", {"cost", "stress"}), "the answer lacks stress");
  EXPECT_EQ(Answer("{\"stress\": 1}", {"cost", "stress"}), "the answer lacks cost");
  EXPECT_EQ(Answer("{\"cost\": NaN}"), "cost is NaN");
  EXPECT_EQ(Answer("-nan"), "cost is NaN");
  EXPECT_EQ(Answer("{\"cost\": null}"), "cost is \"null\", which is not a number");
  EXPECT_EQ(Answer("{\"failure\": \"no mesh\"}"), "no mesh");
  EXPECT_EQ(Answer("{\"failure\": null, \"cost\": 1}"), "1");
  EXPECT_EQ(Answer(" \n"), "no answer: standard output is empty");
  EXPECT_THAT(Answer({"1\0\n\0", 4}), testing::HasSubstr("UTF-16"));
  EXPECT_THAT(Answer("1 2"), testing::EndsWith("1, not 2"));
}

TEST(AnswerTest, MetricsMayBeLeftOutAndDecideNoForm) {
  const AnswerNames names({"cost"}, {"a", "b"});
  const auto read = [&](absl::string_view output) {
    AnswerReader reader(names);
    reader.Append(output);
    const auto values = reader.Finish();
    return absl::StrCat(values.ok() ? FormatNumber(values->at(0)) : "failed", ": ",
                        absl::StrJoin(reader.Metrics(), " "));
  };
  EXPECT_EQ(read("A = 2\ncost = 1\nb: n/a"), "1: 2 nan");
  EXPECT_EQ(read("a = 2\nb = 3\n{\"cost\": 1, \"b\": 4}"), "1: 2 4");
  EXPECT_EQ(read("cost = 1\n{\"b\": 4}"), "1: nan 4");
  EXPECT_EQ(read("a = 2\n1"), "1: 2 nan");
  EXPECT_EQ(read("1\na = 2\nb = 3"), "1: 2 3");
  EXPECT_EQ(read("1 2 3"), "1: 2 3");
  EXPECT_EQ(read("1 2"), "failed: nan nan");
  EXPECT_EQ(read("1\na = 2\ndone"), "failed: 2 nan");
  EXPECT_EQ(read("{\"failure\": \"no mesh\", \"a\": 2}"), "failed: 2 nan");
}

TEST(AnswerTest, EachLineThatGivesTheObjectiveIsAStep) {
  const AnswerNames names({"cost"}, {"a"});
  const auto read = [&](absl::string_view output) {
    std::vector<double> steps;
    AnswerReader reader(names, [&](double value) { return steps.emplace_back(value) < 9; });
    reader.Append(output);
    const double last = reader.Finish().value().at(0);
    return absl::StrCat(absl::StrJoin(steps, " "), ": ", last, " ", reader.Metrics()[0]);
  };
  EXPECT_EQ(read("3\n2 7\ndone"), "3 2: 2 7");
  EXPECT_EQ(read("cost: wait\ncost = 3\n12\n{\"cost\": 2, \"a\": 1}\ndone\n"), "3 2: 2 1");
  EXPECT_EQ(read("cost = 3\na = 1\ncost = 9\na = 2\ncost = 1\n"), "3 9: 9 1");
}

TEST(AnswerTest, SurvivesDeepNesting) {
  const std::string nested = std::string(50000, '[') + std::string(50000, ']');
  EXPECT_EQ(Answer("{\"cost\": " + nested + "}"), "cost is \"[...]\", which is not a number");
}

TEST(AnswerPropertyTest, AnyDoubleReadsBackInEveryForm) {
  std::mt19937_64 random(1);
  for (int i = 0; i < 2000; ++i) {
    const auto value = std::bit_cast<double>(random());
    if (std::isnan(value)) continue;
    const std::string text = absl::StrFormat("%.17g", value);
    for (const std::string& output : {text, "cost=" + text, "{\"cost\":" + text + "}"}) {
      ASSERT_EQ(Answer(output), FormatNumber(value)) << output;
    }
  }
}

TEST(AnswerPropertyTest, AnyOutputReadsAlikeInAnyPiecesAndGivesPrintableText) {
  const std::vector<std::string> parts = {"cost", "COST", "=",  ":",  " ", "\n", "\r",   "1", ".5",
                                          "e",    "{",    "\"", "\\", "}", ",",  "\xFF", "é"};
  std::mt19937_64 random(2);
  for (int i = 0; i < 5000; ++i) {
    std::string output;
    for (size_t left = random() % 14; left > 0; --left) output += parts[random() % parts.size()];
    const std::string whole = Answer(output);
    ASSERT_EQ(Answer(output, {"cost"}, 1 + random() % 5), whole);
    ASSERT_EQ(PrintableText(whole), whole);
  }
}

}  // namespace
}  // namespace genepool
