#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/cli/program/number_format.h"
#include "genepool/v1/session.pb.h"
#include "genepool/v1/spec.pb.h"

namespace genepool {

struct Filling {
  std::string place;  // Such as "deck.inp:7" or "argument 2".
  std::string placeholder;
  std::string text;
  std::string unformatted_in_file;  // The variable, if it is.
};

// Bytes with {{placeholders}}: a template file, or an argument of the program.
class Template {
 public:
  // `source` names the bytes in messages; a file's have a line number too.
  static absl::StatusOr<Template> ParseFile(absl::string_view bytes, absl::string_view source);
  static Template ParseArgument(absl::string_view bytes, absl::string_view source);

  // Learns which placeholders have a number format, and refuses the first that a candidate of
  // `spec` cannot fill.
  absl::Status Bind(const v1::Spec& spec);
  // Refuses the first placeholder that differs between candidates, giving `reason`.
  absl::Status CheckConstant(absl::string_view reason) const;

  // After Bind.
  bool Uses(const std::string& variable) const;

  // `cwd` is the caller's folder.
  absl::StatusOr<std::string> Fill(const v1::Candidate& candidate, absl::string_view cwd) const;
  // Adds what Fill makes of each variable's placeholder.
  void ListFillings(const v1::Candidate& candidate, std::vector<Filling>& fillings) const;

 private:
  struct Placeholder {
    // The plain bytes that come before it.
    std::string before;
    // What stands between the braces, and its parts.
    std::string written;
    std::string name;
    std::optional<int> index;
    std::optional<NumberFormat> format;
    int line = 0;
  };

  Template(absl::string_view bytes, absl::string_view source, bool is_file);
  absl::Status SplitOffFormat(Placeholder& placeholder, const v1::Spec& spec) const;
  std::string PlaceOf(const Placeholder& placeholder) const;
  absl::Status Refuse(const Placeholder& placeholder, absl::string_view reason) const;

  std::string source_;
  bool is_file_;
  std::vector<Placeholder> placeholders_;
  std::string end_;
};

}  // namespace genepool
