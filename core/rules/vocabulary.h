#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/container/node_hash_map.h"
#include "core/space/space.h"

namespace genepool {

// What the expressions of one spec can name: its variables, and their choices.
class Vocabulary {
 public:
  using Table = std::shared_ptr<const std::vector<double>>;

  explicit Vocabulary(const Space& space);

  const Space& space() const { return space_; }
  std::optional<int> Find(const std::string& name) const;

  // A code for each choice of a categorical. Equal choices of different variables have the same.
  Table Codes(int variable) { return ChoicesOf(variable).codes; }
  // The choices that are JSON numbers or booleans, and NaN for the others. Null if there are none.
  Table Numbers(int variable) { return ChoicesOf(variable).numbers; }
  // The code of the choice that has this canonical JSON, if the variable has it.
  std::optional<double> CodeOf(int variable, const std::string& json);

 private:
  struct Choices {
    Table codes;
    Table numbers;
    absl::flat_hash_set<double> code_set;
  };

  const Choices& ChoicesOf(int variable);

  const Space& space_;
  absl::flat_hash_map<std::string, int> names_;
  absl::flat_hash_map<std::string, double> codes_;
  absl::node_hash_map<int, Choices> choices_;
};

}  // namespace genepool
