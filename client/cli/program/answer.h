#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace genepool {

// What a program must report, the objectives and then the constraints, and what it may report.
class AnswerNames {
 public:
  AnswerNames() = default;
  explicit AnswerNames(std::vector<std::string> required,
                       const std::vector<std::string>& metrics = {});

  // The place of a name in any letter case.
  std::optional<size_t> Find(absl::string_view name) const;
  const std::vector<std::string>& all() const { return names_; }
  // How many come before the metrics.
  size_t required() const { return required_; }
  size_t longest() const { return longest_; }

 private:
  std::vector<std::string> names_;
  absl::flat_hash_map<std::string, size_t> places_;
  size_t required_ = 0;
  size_t longest_ = 0;
};

// Reads all of `word` as a number, which may have Fortran's exponent letter D.
std::optional<double> ParseReportedNumber(absl::string_view word);

// Finds the answer in a program's output, which may come in pieces of any size. It keeps only the
// last line and the last value of each name.
class AnswerReader {
 public:
  // Longer lines are not read.
  static constexpr size_t kLongestLine = size_t{4} << 20;

  // Takes the objective from a line that gives it, and says whether later lines are to be read.
  using StepListener = std::function<bool(double)>;

  // With `on_step`, a line of JSON or of numbers counts wherever it stands.
  explicit AnswerReader(const AnswerNames& names, StepListener on_step = nullptr)
      : names_(names), on_step_(std::move(on_step)), words_(names.all().size()) {}

  void Append(absl::string_view output);

  // One value for each required name. Otherwise the message says why not, in valid UTF-8: ABORTED
  // if the program reported NaN or a failure, INVALID_ARGUMENT if its answer could not be read.
  absl::StatusOr<std::vector<double>> Finish();
  // After Finish, whatever it gave: one value for each metric, NaN where there is no number.
  std::vector<double> Metrics() const;

  // Whether the listener has declined further lines.
  bool ended() const { return ended_; }

  // The last whole line that is not blank.
  const std::string& last_line() const { return last_line_; }

 private:
  void EndLine();
  std::optional<size_t> NoteNamedValue(absl::string_view line);
  void NoteStep(absl::string_view line, std::optional<size_t> named);

  const AnswerNames& names_;
  const StepListener on_step_;
  bool ended_ = false;
  std::vector<std::optional<std::string>> words_;
  // Of a line of numbers that counts though it may not be the last: a step, or one above metrics.
  std::vector<std::optional<std::string>> numbers_;
  std::string line_;
  std::string last_line_;
};

}  // namespace genepool
