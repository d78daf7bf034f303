#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/program/reading.h"

namespace re2 {
class RE2;
}

namespace genepool {

// What one --match says.
class Pattern {
 public:
  // Of "NAME=PATTERN" each. Every error is INVALID_ARGUMENT.
  static absl::StatusOr<std::vector<Pattern>> CompileAll(const std::vector<std::string>& options,
                                                         const AnswerNames& names);

  // Of its name.
  size_t place() const { return place_; }
  const std::string& text() const { return text_; }

  // A part of `text`. The rest only shows where lines and words begin and end.
  struct Stretch {
    absl::string_view text;
    size_t begin;
    size_t end;
  };
  struct Match {
    absl::string_view whole;
    absl::string_view group;  // Empty, at the end of `whole`, if it took no part.
  };
  // Both take time linear in the stretch; this one far less.
  bool OccursIn(const Stretch& stretch) const;
  std::optional<Match> LastIn(const Stretch& stretch) const;

 private:
  static absl::StatusOr<Pattern> Compile(absl::string_view option, const AnswerNames& names);

  size_t place_ = 0;
  std::string text_;
  std::shared_ptr<const re2::RE2> once_;
  std::shared_ptr<const re2::RE2> repeated_;
};

// Finds the last match of each pattern in texts of any length, through a window that slides.
class PatternSearch {
 public:
  // A match up to this long is always seen whole.
  static constexpr size_t kLongestMatch = size_t{1} << 20;

  explicit PatternSearch(std::span<const Pattern> patterns)
      : patterns_(patterns), last_windows_(patterns.size()) {}

  // Lines end with LF.
  void Append(absl::string_view bytes, absl::string_view source);
  // No match reaches from one source into the next.
  void EndSource(absl::string_view source);

  // Of the pattern with that index.
  std::optional<Reading> Last(size_t index) const;
  // Whether any source was too long to be seen at once.
  bool slid() const { return slid_; }

 private:
  struct Window {
    std::string text;
    size_t begin = 0;
    size_t end = 0;
    int64_t first_line = 1;
    std::string source;
  };

  void Examine(size_t end, absl::string_view source);

  std::span<const Pattern> patterns_;
  Window window_;
  std::vector<std::shared_ptr<const Window>> last_windows_;  // With a match, for each pattern.
  bool slid_ = false;
};

// Finds a pattern line by line, for the steps of a program that is still running.
class StepSearch {
 public:
  // How far a match may begin before the line on which it ends.
  static constexpr int kEarlierLines = 10;

  explicit StepSearch(const Pattern& pattern) : pattern_(pattern) {}

  // The group of the match that this line completes, if it does.
  std::optional<std::string> Take(absl::string_view line);

 private:
  const Pattern& pattern_;
  std::string unmatched_;
};

}  // namespace genepool
