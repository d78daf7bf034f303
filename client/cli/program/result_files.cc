#include "client/cli/program/result_files.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/posix_file.h"
#include "client/cli/program/excerpt.h"

namespace genepool {
namespace {

namespace fs = std::filesystem;

bool LeadsOut(const fs::path& relative) {
  return relative.empty() || relative.is_absolute() || *relative.begin() == "..";
}

std::string ErrorText() { return std::generic_category().message(errno); }

}  // namespace

absl::Status ResultFile::CheckName(const std::string& name) {
  if (!LeadsOut(fs::path(name).lexically_normal())) return absl::OkStatus();
  return absl::InvalidArgumentError(PrintableText(absl::StrCat(
      "--result-file ", name,
      ": it must be a path within the candidate's own folder, where the program runs")));
}

absl::StatusOr<ResultFile> ResultFile::Expect(const fs::path& folder, std::string name) {
  ResultFile file;
  file.path_ = (folder / name).lexically_normal();
  file.name_ = std::move(name);
  std::error_code error;
  // Behind a copied link is the user's own file.
  if (LeadsOut(fs::relative(file.path_.parent_path(), folder, error))) {
    return absl::FailedPreconditionError(
        file.Fault("lies outside the candidate's folder").message());
  }
  file.was_there_ = unlink(file.path_.c_str()) == 0;
  if (!file.was_there_ && fs::is_regular_file(file.path_, error)) {
    return absl::FailedPreconditionError(
        file.Fault("is left from before the run, and cannot be removed").message());
  }
  return file;
}

absl::Status ResultFile::ReadInto(AnswerReader& reader, int interrupt) const {
  // Opening a named pipe would otherwise wait for ever.
  const OwnedFd file(open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  struct stat status {};
  if (!file.valid() || fstat(file.get(), &status) != 0) {
    if (errno != ENOENT) return Fault("cannot be read: " + ErrorText());
    return Fault(was_there_ ? "was not written; the one left from before the run is stale"
                            : "is missing: the program did not write it");
  }
  if (!S_ISREG(status.st_mode)) return Fault("is not a file");
  reader.StartFile(name_);
  std::string buffer(std::min<size_t>(status.st_size, size_t{256} << 10) + 1, 0);
  bool blank = true;
  pollfd interruption = {interrupt, POLLIN};
  while (poll(&interruption, 1, 0) <= 0) {
    const ssize_t count = TEMP_FAILURE_RETRY(read(file.get(), buffer.data(), buffer.size()));
    if (count == 0) return blank ? Fault("is empty") : absl::OkStatus();
    if (count < 0) return Fault("cannot be read: " + ErrorText());
    const absl::string_view bytes(buffer.data(), count);
    blank = blank && absl::StripLeadingAsciiWhitespace(bytes).empty();
    reader.Append(bytes);
  }
  return absl::CancelledError("interrupted");
}

absl::Status ResultFile::Fault(absl::string_view problem) const {
  return absl::AbortedError(PrintableText(absl::StrCat("the result file ", name_, " ", problem)));
}

}  // namespace genepool
