#pragma once

#include <filesystem>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/program/answer.h"

namespace genepool {

// A file that the program is to write in its folder.
class ResultFile {
 public:
  // INVALID_ARGUMENT if the name leads out of the folder, where jobs would read each other's files.
  static absl::Status CheckName(const std::string& name);

  // Removes what is there already, so that it cannot pass for this run's.
  static absl::StatusOr<ResultFile> Expect(const std::filesystem::path& folder, std::string name);

  // An error is the candidate's failure. `interrupt` is a descriptor that becomes readable.
  absl::Status ReadInto(AnswerReader& reader, int interrupt) const;

 private:
  absl::Status Fault(absl::string_view problem) const;

  std::string name_;
  std::filesystem::path path_;
  bool was_there_ = false;
};

}  // namespace genepool
