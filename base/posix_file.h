#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"

namespace genepool {

// Owns a file descriptor. A negative one is none, which poll() passes over.
class OwnedFd {
 public:
  explicit OwnedFd(int fd = -1) : fd_(fd) {}
  OwnedFd(OwnedFd&& other) noexcept : fd_(other.Release()) {}
  OwnedFd& operator=(OwnedFd&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~OwnedFd() { Close(); }

  int get() const { return fd_; }
  bool valid() const { return fd_ >= 0; }
  int Release() { return std::exchange(fd_, -1); }
  void Close() {
    if (valid()) close(Release());
  }

 private:
  int fd_;
};

// "cannot ACTION OBJECT: CAUSE", for a system call that has just failed.
inline absl::Status SystemError(absl::string_view action, absl::string_view object,
                                int error = errno) {
  return absl::UnavailableError(
      absl::StrCat("cannot ", action, " ", object, ": ", std::generic_category().message(error)));
}

// Makes the names in `folder` survive a power cut.
inline absl::Status SyncFolder(const std::filesystem::path& folder) {
  const OwnedFd fd(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  // EINVAL comes from file systems on which a folder has nothing to sync.
  if (!fd.valid() || (fsync(fd.get()) != 0 && errno != EINVAL)) {
    return SystemError("sync", folder.native());
  }
  return absl::OkStatus();
}

}  // namespace genepool
