#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "base/posix_file.h"
#include "client/cli/session/arguments.h"
#include "client/cli/workbook/writer.h"
#include "format/table.h"

namespace genepool::cli {

// The rows of `ask` or `export`, in the command's format, on standard output or in its file.
// A file is whole, or stays as it was.
class Output {
 public:
  // `arguments` outlive it.
  static absl::StatusOr<std::unique_ptr<Output>> Open(const Arguments& arguments,
                                                      workbook::Header header);
  ~Output();

  // Which of the next two to call.
  bool takes_json() const { return arguments_.format == ExportFormat::kJsonLines; }
  absl::Status AddJson(const std::string& object);
  absl::Status Add(const TableRow& cells);

  absl::Status Finish();
  // Says what was written, if that went to a file.
  absl::Status Report() const;

 private:
  explicit Output(const Arguments& arguments) : arguments_(arguments) {}

  absl::Status OpenDraft();
  absl::Status Append(const std::string& text);
  absl::Status Flush();
  absl::Status AboutFile(const absl::Status& status) const;

  const Arguments& arguments_;
  std::filesystem::path target_;
  std::filesystem::path draft_;  // Beside it, until that is replaced.
  OwnedFd descriptor_;
  std::unique_ptr<workbook::Writer> workbook_;
  std::string unwritten_;
  int64_t rows_ = 0;
};

}  // namespace genepool::cli
