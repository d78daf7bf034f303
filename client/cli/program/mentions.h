#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/cli/program/reading.h"

namespace genepool {

// Whether the number `word` seems to go on past a blank in `rest`, which begins with it: as in
// "1 234.5", "1.5 e-3" or "1.5 x 10^3".
bool GoesOnAfterBlank(absl::string_view word, absl::string_view rest);

// Every place in the output where a name has a value, first on its line or not: "CL = 0.71" in
// "a = 4.0  CL = 0.71", or "'cost': 0.9," in a printed dictionary.
class Mentions {
 public:
  explicit Mentions(const AnswerNames& names) : names_(names), by_name_(names.all().size()) {}

  void Note(const OutputLine& line);
  // For a line of JSON, of which only the outermost keys count.
  void NoteMembers(const Readings& members);

  const std::optional<Reading>& last(size_t place) const { return by_name_[place].last; }
  // An earlier one that may be of another thing: on the same line as the last, or after another
  // word, as "train loss" is beside "test loss".
  const std::optional<Reading>& rival(size_t place) const { return by_name_[place].rival; }

 private:
  struct OfOneName {
    std::optional<Reading> last;
    std::string label;  // The word before the last.
    std::optional<Reading> rival;
    std::optional<size_t> key_indent;  // If the last is a key in JSON that spans lines.
  };

  void NoteAt(const OutputLine& line, size_t separator);

  const AnswerNames& names_;
  std::vector<OfOneName> by_name_;
};

}  // namespace genepool
