#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/string_view.h"

// What is looked for in a program's output, and what is found.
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
  // Each once, the longest first.
  const std::vector<size_t>& lengths() const { return lengths_; }

 private:
  std::vector<std::string> names_;
  absl::flat_hash_map<std::string, size_t> places_;
  size_t required_ = 0;
  std::vector<size_t> lengths_;
};

// No number is this long, so a word that is cut here can be refused.
inline constexpr size_t kLongestWord = 2048;

// Reads all of `word` as a number, which may have Fortran's exponent letter D.
std::optional<double> ParseReportedNumber(absl::string_view word);

inline constexpr absl::string_view kStandardOutput = "standard output";

// The text of a value, and where it stood.
struct Reading {
  std::optional<double> number() const { return ParseReportedNumber(word); }
  bool SharesLineWith(const Reading& other) const {
    return line_number == other.line_number && source == other.source;
  }
  // As in: beam.dat:12: "mass = 1.5".
  std::string Quote() const;

  std::string word;
  std::string source;
  int64_t line_number = 0;
  std::string excerpt;         // Of that line.
  bool within_number = false;  // Whether the word begins or ends inside a longer number.
};

// One for each name, where there is one.
using Readings = std::vector<std::optional<Reading>>;

struct OutputLine {
  // Of a word that begins at `offset`.
  Reading Read(absl::string_view word, size_t offset = 0) const;

  absl::string_view text;
  absl::string_view source;
  int64_t number = 0;
  size_t indent = 0;  // The blanks before `text`.
};

}  // namespace genepool
