#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "base/posix_file.h"

namespace genepool {

// The content of the small file that `flag` names. Errors are INVALID_ARGUMENT.
inline absl::StatusOr<std::string> ReadSecretFile(absl::string_view flag, const std::string& path) {
  constexpr size_t kMostBytes = 1 << 20;
  const OwnedFd file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  std::string content(kMostBytes + 1, '\0');
  size_t size = 0;
  ssize_t count = file.valid() ? 1 : -1;
  while (count > 0 && size < content.size()) {
    count = TEMP_FAILURE_RETRY(read(file.get(), &content[size], content.size() - size));
    if (count > 0) size += count;
  }
  if (count >= 0 && size <= kMostBytes) return content.substr(0, size);
  const absl::Status failure = SystemError("read", path, count < 0 ? errno : EFBIG);
  return absl::InvalidArgumentError(absl::StrCat(flag, ": ", failure.message()));
}

}  // namespace genepool
