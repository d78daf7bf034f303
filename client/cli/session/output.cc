#include "client/cli/session/output.h"

#include <sys/stat.h>

#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/text.h"
#include "format/csv.h"
#include "format/json.h"
#include "genepool/client.h"

namespace genepool::cli {
namespace {

constexpr size_t kBytesInAWrite = 1 << 16;

}  // namespace

absl::StatusOr<std::unique_ptr<Output>> Output::Open(const Arguments& arguments,
                                                     workbook::Header header) {
  std::unique_ptr<Output> output(new Output(arguments));
  const bool to_file = !arguments.output.empty();
  if (to_file) RETURN_IF_ERROR(output->OpenDraft());
  if (arguments.format == ExportFormat::kCsv) {
    output->unwritten_ = absl::StrCat(to_file ? kUtf8Mark : "", CsvLine(header.headings));
  } else if (arguments.format == ExportFormat::kWorkbook) {
    auto writer = workbook::Writer::Create(output->draft_, std::move(header));
    RETURN_IF_ERROR(output->AboutFile(writer.status()));
    output->workbook_ = *std::move(writer);
  }
  return output;
}

Output::~Output() {
  if (!draft_.empty()) unlink(draft_.c_str());
}

absl::Status Output::OpenDraft() {
  const std::string& name = arguments_.output;
  std::error_code error;
  // A link stays one.
  target_ = std::filesystem::weakly_canonical(name, error);
  if (error) return SystemError("write", name, error.value());
  struct stat former {};
  const bool replaces = stat(target_.c_str(), &former) == 0;
  if (replaces && !S_ISREG(former.st_mode)) {
    return absl::InvalidArgumentError(absl::StrCat("cannot write ", name, ": it is no plain file"));
  }
  if (replaces && access(target_.c_str(), W_OK) != 0) return SystemError("write", name);
  const std::filesystem::path draft =
      target_.parent_path() / (".genepool-draft-" + NewRequestId().substr(0, 12));
  const int descriptor = open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor < 0) return SystemError("write", name);
  descriptor_ = OwnedFd(descriptor);
  draft_ = draft;
  if (replaces) fchmod(descriptor, former.st_mode & 0777);
  return absl::OkStatus();
}

absl::Status Output::AddJson(const std::string& object) {
  ++rows_;
  return Append(object + "\n");
}

absl::Status Output::Add(const TableRow& cells) {
  ++rows_;
  return workbook_ != nullptr ? AboutFile(workbook_->Add(cells)) : Append(CsvLine(cells));
}

absl::Status Output::Append(const std::string& text) {
  unwritten_ += text;
  return unwritten_.size() < kBytesInAWrite ? absl::OkStatus() : Flush();
}

absl::Status Output::Flush() {
  const std::string text = std::exchange(unwritten_, {});
  if (!descriptor_.valid()) return Print(text);
  const int error = WriteAll(descriptor_.get(), text);
  return error == 0 ? absl::OkStatus() : SystemError("write", arguments_.output, error);
}

absl::Status Output::Finish() {
  RETURN_IF_ERROR(workbook_ != nullptr ? AboutFile(workbook_->Finish()) : Flush());
  if (!descriptor_.valid()) return absl::OkStatus();
  if (fsync(descriptor_.get()) != 0 || rename(draft_.c_str(), target_.c_str()) != 0) {
    return SystemError("write", arguments_.output);
  }
  draft_.clear();
  return absl::OkStatus();
}

absl::Status Output::Report() const {
  const std::string& name = arguments_.output;
  if (name.empty()) return absl::OkStatus();
  if (!arguments_.json) {
    return Print(absl::StrCat("Wrote ", Counted(rows_, "row"), " to ", Printable(name), "\n"));
  }
  return Print(JsonObject().Add("file", JsonString(name)).AddInteger("rows", rows_).Finish() +
               "\n");
}

absl::Status Output::AboutFile(const absl::Status& status) const {
  if (status.ok()) return status;
  return {status.code(), absl::StrCat("cannot write ", arguments_.output, ": ", status.message())};
}

}  // namespace genepool::cli
