#include <bit>
#include <cmath>
#include <random>

#include "client/cli/terminal/progress.h"
#include "client/cli/terminal/summary.h"
#include "client/cli/terminal/text.h"
#include "format/csv.h"
#include "format/json.h"
#include "format/utf8.h"
#include "gmock/gmock.h"
#include "google/protobuf/text_format.h"
#include "nlohmann/json.hpp"

namespace genepool::cli {
namespace {

using testing::EndsWith;
using testing::HasSubstr;

v1::Session SessionFrom(const std::string& text) {
  v1::Session session;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &session));
  return session;
}

v1::Session Gearbox() {
  return SessionFrom(R"(
      name: "gearbox" state: STATE_FINISHED stop_reason: STOP_REASON_TARGET
      seed: 18446744073709551615 evaluations: 9 algorithm: "de"
      spec {
        variables { name: "width" } variables { name: "keep" size: 2 }
        variables { name: "teeth" } variables { name: "metal" }
        objectives { name: "cost" }
        constraints { name: "stress" max: 10 } constraints { name: "life" min: 5 }
      }
      best {
        id: 7
        params { key: "width" value { real: 2 } }
        params { key: "keep" value { list { values { boolean: true } values { boolean: false } } } }
        params { key: "teeth" value { integer: 12 } }
        params { key: "metal" value { choice: "=a,b" } }
        objectives { key: "cost" value: -inf }
        constraints { key: "stress" value: 10.5 } constraints { key: "life" value: 5 }
      })");
}

TEST(Json, SessionHasTypedParamsInSpecOrder) {
  const v1::Session session = Gearbox();
  EXPECT_EQ(SessionJson(session, session.spec()),
            R"({"session": "gearbox", "state": "finished", "stop_reason": "target", )"
            R"("seed": "18446744073709551615", "algorithm": "de", "evaluations": 9, "failed": 0, )"
            R"("generations": 0, "candidates_out": 0, "fleet": {"busy": 0, "idle": 0, )"
            R"("idle_share": 0.0, "expiries": 0, "backups": 0, "batch_size": 0, "surplus": 0, )"
            R"("advice": null}, "run_seconds": 0.0, "best": {"id": 7, )"
            R"("generation": 0, "params": {"width": 2.0, "keep": [true, false], "teeth": 12, )"
            R"("metal": "=a,b"}, "objectives": {"cost": "-Infinity"}, )"
            R"("constraints": {"stress": 10.5, "life": 5.0}, "feasible": false}})");
}

TEST(Json, FailureHasNoValues) {
  v1::Evaluation failed;
  failed.set_failure("a\n\x1b\u009b");
  EXPECT_EQ(EvaluationJson(failed, {}), R"({"id": 0, "generation": 0, "params": {}, )"
                                        R"("failure": "a\n\u001b\u009b", "feasible": false})");
}

TEST(Json, AnyRealReadsBackBitForBit) {
  std::mt19937_64 random(1);
  for (int i = 0; i < 5000; ++i) {
    const double value = i == 0 ? -0.0 : std::bit_cast<double>(random());
    if (!std::isfinite(value)) continue;
    const double read = nlohmann::json::parse(JsonReal(value));
    ASSERT_EQ(std::bit_cast<uint64_t>(read), std::bit_cast<uint64_t>(value)) << JsonReal(value);
  }
}

TEST(Json, AnyBytesMakeAStrictString) {
  std::mt19937_64 random(1);
  for (int i = 0; i < 5000; ++i) {
    std::string bytes(random() % 8, '\0');
    for (char& byte : bytes) byte = static_cast<char>(random());
    ASSERT_EQ(nlohmann::json::parse(JsonString(bytes)).get<std::string>(), ValidUtf8(bytes));
  }
  EXPECT_EQ(ValidUtf8("µ€😀"), "µ€😀");
}

TEST(Csv, SpreadsVectorsAndDefusesFormulas) {
  const v1::Session session = Gearbox();
  EXPECT_EQ(CsvHeader(session.spec()),
            "id,generation,width,keep[0],keep[1],teeth,metal,cost,stress,life,feasible,failure\n");
  EXPECT_EQ(CsvRow(session.best(), session.spec()),
            "7,0,2,true,false,12,\"'=a,b\",-Infinity,10.5,5,false,\n");
}

TEST(Csv, FailureLeavesItsValuesEmpty) {
  v1::Session session = Gearbox();
  v1::Evaluation& failed = *session.mutable_best();
  failed.clear_objectives();
  failed.clear_constraints();
  failed.set_failure(" @\"x\"\n\x1b");
  EXPECT_THAT(CsvRow(failed, session.spec()), EndsWith(",,,,false,\"' @\"\"x\"\"\n\\x1b\"\n"));
}

TEST(Summary, BestShowsConstraintsAgainstTheirLimits) {
  EXPECT_THAT(FormatBest(Gearbox()), HasSubstr("INFEASIBLE"));
  EXPECT_THAT(FormatBest(Gearbox()), EndsWith(R"(
Variables
  width   2
  keep    true false
  teeth   12
  metal   =a,b
Objective
  cost    -inf  minimized
Constraints
  stress  10.5  at most 10  VIOLATED by 0.5
  life    5     at least 5  met
)"));
}

TEST(Summary, ANoisyBestGoesByItsMeans) {
  v1::Session session = Gearbox();
  v1::Evaluation& best = *session.mutable_best();
  best.set_feasible(true);
  best.set_repeats(7);
  const auto estimate = [&](const char* name, double mean, double error) {
    (*best.mutable_estimate())[name].set_mean(mean);
    (*best.mutable_estimate())[name].set_error(error);
    return DescribeBest(session);
  };
  EXPECT_EQ(estimate("cost", 12345.6, 789), "12346 +/- 789, 7 measurements");
  EXPECT_EQ(estimate("cost", 1.23e-9, 4.56e-11), "1.23e-09 +/- 4.6e-11, 7 measurements");
  EXPECT_EQ(estimate("cost", 1.2, 0), "1.2 +/- 0, 7 measurements");
  EXPECT_EQ(estimate("cost", 1.2, 0.0999), "1.20 +/- 0.10, 7 measurements");
  estimate("stress", 9.5, 1);
  EXPECT_THAT(FormatBest(session), testing::ContainsRegex(R"(9\.5 \+/- 1\.0 +at most 10 +met)"));

  best.set_repeats(1);
  (*best.mutable_estimate())["cost"].clear_error();
  EXPECT_EQ(DescribeBest(session), "1.2, measured once");
  EXPECT_THAT(EvaluationJson(best, session.spec()),
              EndsWith(R"("repeats": 1, "estimate": {"cost": {"mean": 1.2, "error": null}, )"
                       R"("stress": {"mean": 9.5, "error": 1.0}}})"));
}

TEST(Json, AChoiceThatOnlyClaimsToBeJsonStaysText) {
  v1::Value value;
  value.set_json(true);
  value.set_choice("[1,\n \"\u009b\"]");
  EXPECT_EQ(ValueJson(value), R"([1,"\u009b"])");
  value.set_choice("1, \"x\": 2");
  EXPECT_EQ(ValueJson(value), R"("1, \"x\": 2")");
}

TEST(Text, ControlCharactersNeverReachTheTerminal) {
  EXPECT_EQ(Printable("a\x1b[2J\n\u009b\xFF"), "a\\x1b[2J\\x0a\\x9b\uFFFD");
  EXPECT_EQ(PrintableLines("a\r\nb\rc"), "a\n  b\\x0dc");
  EXPECT_EQ(FormatTable({{"µ", "\a"}, {"ab", "c"}}), "µ   \\x07\nab  c\n");
  EXPECT_EQ(ShellQuoted("it's"), R"('it'\''s')");
}

TEST(Progress, TimeLeftFollowsThisRunsPaceAndTheNearestBudget) {
  const v1::Session earlier = SessionFrom("evaluations: 40 run_time { seconds: 1000 }");
  v1::Session now = SessionFrom(
      "state: STATE_RUNNING evaluations: 50 failed: 2 run_time { seconds: 1020 } "
      "stop { evaluations: 100 }");
  EXPECT_EQ(ProgressText(earlier, now), "50/100 evaluations, 2 failed, 1m40s left");
  EXPECT_THAT(ProgressBar(earlier, now, 80), HasSubstr("[#####.....] 50/100"));
  now.mutable_stop()->mutable_time()->set_seconds(1030);
  EXPECT_EQ(TimeLeft(earlier, now), absl::Seconds(10));
  now.clear_stop();
  EXPECT_EQ(ProgressBar(earlier, now, 80), "50 evaluations, 2 failed");
}

}  // namespace
}  // namespace genepool::cli
