// A program's output. The first byte is the size of the pieces in which it arrives, less one; with
// an even size it is read step by step.

#include "absl/strings/str_cat.h"
#include "client/cli/program/answer.h"
#include "client/cli/program/json_line.h"
#include "format/canonical_json.h"
#include "tests/fuzz/checking.h"
#include "tests/fuzz/examples.h"
#include "tests/fuzz/targets.h"

namespace genepool::fuzz {
namespace {

struct Reading {
  absl::StatusOr<std::vector<double>> answer;
  std::string steps_and_metrics;  // As text, in which NaN equals NaN.

  bool operator==(const Reading&) const = default;
};

Reading ReadInPieces(absl::string_view output, size_t piece, bool stepwise) {
  static const AnswerNames kNames({"f", "v(out):max"}, {"m"});
  Reading reading;
  const auto on_step = [&](double value) {
    absl::StrAppend(&reading.steps_and_metrics, value, " ");
    return value < 100;
  };
  AnswerReader reader(kNames, stepwise ? AnswerReader::StepListener(on_step) : nullptr);
  for (size_t at = 0; at < output.size(); at += piece) reader.Append(output.substr(at, piece));
  reading.answer = reader.Finish();
  absl::StrAppend(&reading.steps_and_metrics, reader.Metrics().at(0));
  v1::Result result;
  ReadJsonMetadata(reader.last_line(), result);
  for (const auto& [key, json] : result.json_metadata()) {
    Promise(CanonicalJson(json).has_value(), "the server takes the notes");
  }
  return reading;
}

bool RunAnswer(absl::string_view input) {
  const size_t piece = Take<uint8_t>(input) + 1;
  const bool stepwise = piece % 2 == 0;
  const Reading reading = ReadInPieces(input, piece, stepwise);
  Promise(reading == ReadInPieces(input, input.size(), stepwise),
          "the size of the pieces makes no difference");
  const auto& answer = reading.answer;
  if (!answer.ok()) return Refused(answer.status());
  Promise(answer->size() == 2 && !IsFailure(*answer), "an answer has a number for each name");
  return true;
}

std::vector<std::string> AnswerSeeds() {
  return {"\1starting\n1.5, -2e-3\n",
          "\2f = 1.0D+02 ohm\r\nV(OUT):MAX: inf\r\n",
          "\3\xEF\xBB\xBF\x1B[1;32mf=1\x1B[0m\r 50%\rv(out):max = .5",
          absl::StrCat("\5m = 3\n2 1\nf = 1\n",
                       R"({"f": 200, "v(out):max": 1, "metadata": {"a": [1, NaN], "b": "c"}})",
                       "\nf = 0"),
          absl::StrCat(
              "\4",
              R"({"f": -Infinity, "v(out):max": "2", "failure": null, "x": [{"\u00e9\n": true}]})"),
          "\2step 1: f = 3, 'v(out):max': 2; m=1\ndone"};
}

}  // namespace

Target AnswerTarget() { return {"answer", RunAnswer, AnswerSeeds}; }

}  // namespace genepool::fuzz
