#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/cli/program/mentions.h"
#include "client/cli/program/patterns.h"
#include "client/cli/program/reading.h"

namespace genepool {

// Finds the answer in a program's output and result files, which may come in pieces of any size.
// Its memory does not grow with them.
class AnswerReader {
 public:
  // Longer lines are read only by patterns.
  static constexpr size_t kLongestLine = size_t{4} << 20;

  // Takes the objective from a line that gives it, and says whether later lines are to be read.
  using StepListener = std::function<bool(double)>;

  // With `on_step`, a line of JSON or of numbers counts wherever it stands.
  explicit AnswerReader(const AnswerNames& names, StepListener on_step = nullptr,
                        std::span<const Pattern> patterns = {});

  void Append(absl::string_view output);
  // Reads a last line that has no line end.
  void EndSource();
  // What follows is that file's, and has no steps.
  void StartFile(absl::string_view name);

  // One value for each required name. Otherwise the message says why not, in valid UTF-8: ABORTED
  // if the program reported NaN or a failure, INVALID_ARGUMENT if its answer could not be read.
  absl::StatusOr<std::vector<double>> Finish();

  // These four are for after Finish, whatever it gave.
  // One value for each metric, NaN where there is no number.
  std::vector<double> Metrics() const;
  const Readings& readings() const { return readings_; }
  // Why a value may not be the one that was meant; empty if there is no doubt.
  const std::string& doubt() const { return doubt_; }
  // Whether no form and no pattern fits, so that the values may be those of a line of a log.
  bool found_only_within_lines() const;

  // Whether the listener has declined further lines.
  bool ended() const { return ended_; }
  // Whether the program has reported a failure of its own.
  bool gave_up() const { return failure_.has_value(); }

  // The last whole line that is not blank.
  const std::string& last_line() const { return last_line_.text; }
  // That, or else an earlier line of JSON with a name in it.
  const std::string& json_line() const;

 private:
  enum class Form : uint8_t { kNone, kJson, kNamed, kNumbers };
  struct KeptLine {
    void Keep(const OutputLine& line);
    OutputLine View() const { return {text, source, number}; }

    std::string text;
    std::string source;
    int64_t number = 0;
  };

  void EndLine();
  void NoteMentions(const OutputLine& line);
  std::optional<size_t> NoteNamedValue(const OutputLine& line);
  std::optional<std::string> NoteFormsOfStep(const OutputLine& line, std::optional<size_t> named);
  void NoteStep(const std::optional<std::string>& objective);
  Form ReadForms();
  bool FillGaps();
  void Doubt(size_t place, const std::optional<Reading>& other);
  absl::Status ApplyPatterns();
  bool HasPattern(size_t place) const;

  const AnswerNames& names_;
  const StepListener on_step_;
  const std::span<const Pattern> patterns_;
  Mentions mentions_;
  PatternSearch search_;
  std::optional<StepSearch> step_search_;
  int64_t steps_ = 0;
  bool ended_ = false;

  std::string source_{kStandardOutput};
  bool in_file_ = false;
  int64_t line_number_ = 0;
  bool after_return_ = false;
  std::string line_;
  KeptLine last_line_;
  std::string last_json_;

  Readings readings_;  // Until Finish, those of named lines.
  // Of a line of numbers that counts though it may not be the last: a step, or one above metrics.
  Readings numbers_;
  Form form_ = Form::kNone;
  std::optional<std::string> failure_;
  std::optional<std::string> earlier_failure_;  // On any line.
  std::string doubt_;
};

}  // namespace genepool
