#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/cli/program/reading.h"

namespace genepool {

// Every place in the output where a name has a value, first on its line or not: "CL = 0.71" in
// "a = 4.0  CL = 0.71", or "'cost': 0.9," in a printed dictionary.
class Mentions {
 public:
  explicit Mentions(const AnswerNames& names) : names_(names), by_name_(names.all().size()) {}

  // Returns whether the line has any.
  bool Note(const OutputLine& line);

  const std::optional<Reading>& last(size_t place) const { return by_name_[place].last; }
  // An earlier one that may be of another thing: on the same line as the last, or after another
  // word, as "train loss" is beside "test loss".
  const std::optional<Reading>& rival(size_t place) const { return by_name_[place].rival; }

 private:
  struct OfOneName {
    std::optional<Reading> last;
    std::string label;  // The word before the last.
    std::optional<Reading> rival;
  };

  bool NoteAt(const OutputLine& line, size_t separator);

  const AnswerNames& names_;
  std::vector<OfOneName> by_name_;
};

}  // namespace genepool
