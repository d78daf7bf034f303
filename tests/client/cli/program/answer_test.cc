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
  EXPECT_THAT(Answer("{\"cost\": 1,5}"), testing::StartsWith("cost is \"1,5"));
  EXPECT_THAT(Answer("cost = " + std::string(3000, '0') + "1"), testing::EndsWith("not a number"));
  EXPECT_THAT(Answer("1" + std::string(AnswerReader::kLongestLine, ' ') + "2"),
              testing::StartsWith("no answer"));
}

TEST(AnswerTest, ReadsWithinLinesWhenNothingElseFits) {
  for (const char* output :
       {"a = 4.0   cost = 0.9  acc=0.5", "cost: 0.9, acc: 0.5", "[1] cost=0.9,acc=0.5;",
        "{'cost': 0.9, 'acc': 0.5}", "{\"cost\": 0.9, \"acc\": 0.5, \"old\": {\"cost\": 7}}\ndone",
        "{\n \"cost\": 0.9,\n \"acc\": 0.5\n}",
        "1 cost: 3\n2 cost: 0.9 val_cost: 7 val/cost: 8 d(cost)=9 (acc: 0.5)"}) {
    EXPECT_EQ(Answer(output, {"cost", "acc"}), "0.9 0.5") << output;
  }
  for (const char* output :
       {"val_cost = 1", "a cost = 1,5", "cost: 1, 2", "cost: 1'000", "a cost = 3k",
        "1 cost = 3\n2 cost = ****", "cost = failed\nlast cost = 3"}) {
    EXPECT_EQ(ParseNumber(Answer(output)), std::nullopt) << output;
  }
}

TEST(AnswerTest, TakesNoNestedKeyAndNoValueFromBeforeAFailure) {
  EXPECT_EQ(
      Answer("{\n \"cost\": 1,\n \"old\": {\n  \"cost\": 9\n },\n \"note\": \"was cost: 8\"\n}"),
      "1");
  EXPECT_THAT(Answer(R"({"metadata": {"cost": 9}, "error": "cost: 9 is odd"})"),
              testing::StartsWith("no answer"));
  EXPECT_EQ(Answer("limit on stress: 5\n{\"cost\": 1}", {"cost", "stress"}),
            "the answer lacks stress");
  for (const char* output : {"{\"cost\": 0, \"failure\": \"no mesh\"}\ndone",
                             "{\n \"failure\": \"no mesh\",\n \"cost\": 0\n}",
                             "1 cost = 5\n{\"failure\": \"no mesh\"}\ndone"}) {
    EXPECT_EQ(Answer(output), "no mesh") << output;
  }
  EXPECT_EQ(Answer("{\"failure\": \"at first\"}\ncost = 2"), "2");
}

TEST(PatternTest, DoubtsAPartOfANumberAndAResultFileWithoutAValue) {
  const AnswerNames names({"cost"});
  const auto doubt = [&](const std::string& option, absl::string_view file) {
    const auto patterns = Pattern::CompileAll({option}, names).value();
    AnswerReader reader(names, nullptr, patterns);
    reader.Append("x 7\n");
    reader.StartFile("out");
    reader.Append(file);
    EXPECT_TRUE(reader.Finish().ok());
    return reader.doubt();
  };
  using testing::HasSubstr;
  EXPECT_THAT(doubt(R"(cost=x ([\d.]+))", "x 1.5e-05"), HasSubstr("longer number"));
  EXPECT_THAT(doubt(R"(cost=x.*(\S+))", "x 12.53"), HasSubstr("longer number"));
  EXPECT_THAT(doubt(R"(cost=x (\S+))", "diverged"),
              HasSubstr("no value was found in a result file"));
  EXPECT_EQ(doubt("cost=x 18(.{4})", "x 18-1.5-2.5"), "");
}

TEST(AnswerTest, DoubtsWhatCanBeReadInTwoWays) {
  const AnswerNames names({"cost"});
  const auto doubt = [&](absl::string_view output, double expected) {
    AnswerReader reader(names);
    reader.Append(output);
    EXPECT_EQ(reader.Finish().value().at(0), expected) << output;
    return reader.doubt();
  };
  using testing::HasSubstr;
  EXPECT_THAT(doubt("cost = 9\r\nstep 2 cost = 1", 9),
              testing::AllOf(HasSubstr("1: \"cost = 9\""), HasSubstr("2: \"step 2 cost = 1\""),
                             HasSubstr("--match")));
  EXPECT_THAT(doubt("epoch 1 cost: 0.5\n12", 12), HasSubstr("epoch 1 cost: 0.5"));
  EXPECT_THAT(doubt("cost = 9\n12", 9), HasSubstr("may be 12"));
  EXPECT_THAT(doubt("train cost: 1\ntest cost: 2", 2), HasSubstr("train cost: 1"));
  EXPECT_THAT(doubt("cost = 9\nstep 2 cost = nan", 9), HasSubstr("may be nan"));
  EXPECT_EQ(doubt("step 1 cost = 1\ncost = 9", 9), "");
  EXPECT_EQ(doubt("step 1 cost = 1\nstep 2 cost = 9", 9), "");
  EXPECT_EQ(doubt("epoch 1 cost: 0.5\n0.50001", 0.50001), "");
}

// The reading and its place, or the failure's message.
std::string Matched(const std::string& option, absl::string_view output, size_t piece = 1 << 16) {
  const AnswerNames names({"cost"});
  const auto patterns = Pattern::CompileAll({option}, names);
  if (!patterns.ok()) return std::string(patterns.status().message());
  AnswerReader reader(names, nullptr, *patterns);
  for (size_t i = 0; i < output.size(); i += piece) reader.Append(output.substr(i, piece));
  if (const auto values = reader.Finish(); !values.ok())
    return std::string(values.status().message());
  const Reading reading = reader.readings()[0].value_or(Reading());
  return absl::StrCat(reading.word, " at ", reading.line_number);
}

TEST(PatternTest, TakesTheLastMatch) {
  using testing::HasSubstr;
  EXPECT_EQ(Matched(R"(cost=(\d+))", "cost = 1\n12 345\nend"), "345 at 2");
  EXPECT_EQ(Matched(R"(COST=^mass\n\n +(\S+)$)", "\xB0\r\nmass\r\n\r\n 1.5D0\r\nmass\r\n"),
            "1.5D0 at 4");
  EXPECT_THAT(Matched(R"(cost=x=(\d)?)", "x=1\nx=\n"), HasSubstr("not a number"));
  EXPECT_THAT(Matched("cost=x(.)", "cost = 1"), HasSubstr("matches nothing"));
  EXPECT_THAT(Matched("cots=(.)", ""), HasSubstr("did you mean cost?"));
  EXPECT_THAT(Matched("cost=(", ""), HasSubstr("not an RE2 pattern"));
  EXPECT_THAT(Matched("cost=(a)(b)", ""), HasSubstr("needs one group"));
  EXPECT_THAT(Matched("cost", ""), HasSubstr("NAME=PATTERN"));
}

TEST(PatternTest, SeesAMatchWholeWhereverTheWindowEnds) {
  const std::string line = std::string(1023, '.') + "\n";
  std::string lines;
  while (lines.size() < 3 * PatternSearch::kLongestMatch - line.size()) lines += line;
  for (const size_t gap : {1005, 1017, 1021}) {
    const std::string output =
        absl::StrCat("mass\n7\n", lines.substr(7), std::string(gap, ' '), "mass\n123456\n", lines);
    EXPECT_EQ(Matched(R"(cost=mass\n(\d+))", output, 4099), "123456 at 3075");
  }
}

TEST(PatternTest, GivesAStepForEachLineThatEndsAMatch) {
  const AnswerNames names({"cost"});
  const auto patterns = Pattern::CompileAll({R"(cost=epoch \d+\s+loss (\S+))"}, names).value();
  std::vector<double> steps;
  AnswerReader reader(
      names, [&](double value) { return steps.emplace_back(value) > 0; }, patterns);
  reader.Append("epoch 1 loss 3\ncost = 9\nepoch 2\n loss 2\n\n");
  reader.StartFile("log");
  reader.Append("epoch 3 loss 1");
  EXPECT_THAT(reader.Finish().value(), testing::ElementsAre(1));
  EXPECT_THAT(steps, testing::ElementsAre(3, 2));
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
