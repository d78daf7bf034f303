#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/access/role.h"

namespace genepool {

// The bearer tokens of a server. Only their digests are kept.
class Tokens {
 public:
  // A line is "ROLE TOKEN", empty, or a comment that starts with #. No error quotes the text.
  static absl::StatusOr<Tokens> Parse(absl::string_view bytes, absl::string_view source);

  // The time that it takes says nothing about the tokens.
  std::optional<Role> RoleOf(absl::string_view token) const;

  size_t size() const { return entries_.size(); }
  bool has_short_token() const { return has_short_token_; }

 private:
  struct Entry {
    std::string digest;
    Role role;
  };

  absl::Status Add(const std::vector<absl::string_view>& words);

  std::vector<Entry> entries_;
  bool has_short_token_ = false;
};

}  // namespace genepool
