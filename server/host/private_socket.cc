#include "server/host/private_socket.h"

#include <sys/stat.h>

#include <algorithm>
#include <cstdlib>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace genepool {
namespace {

// Every language's gRPC reads an address as a URI, and they differ on escapes.
bool IsUriSafe(const std::string& path) {
  return std::ranges::all_of(
      path, [](char c) { return absl::ascii_isalnum(c) || absl::StrContains("/._-~", c); });
}

absl::StatusOr<Endpoint> FreeSocketAt(const std::filesystem::path& file) {
  ASSIGN_OR_RETURN(Endpoint endpoint, Endpoint::Parse(absl::StrCat("unix:", file.native())));
  RETURN_IF_ERROR(endpoint.CheckFree());
  return endpoint;
}

bool IsOwnPrivateFolder(const std::string& path) {
  struct stat info {};
  return lstat(path.c_str(), &info) == 0 && S_ISDIR(info.st_mode) && info.st_uid == geteuid() &&
         (info.st_mode & 0777) == 0700;
}

absl::StatusOr<std::filesystem::path> PrivateFolderIn(const std::filesystem::path& scratch) {
  std::string path = scratch / absl::StrCat("genepool-", geteuid());
  mkdir(path.c_str(), 0700);
  if (IsOwnPrivateFolder(path)) return path;
  // Someone else has the usual name.
  path += "-XXXXXX";
  if (mkdtemp(path.data()) == nullptr) {
    return SystemError("create a folder for the server's socket in", scratch.native());
  }
  return path;
}

}  // namespace

absl::StatusOr<Endpoint> ChoosePrivateSocket(const DataFolder& folder,
                                             const std::filesystem::path& scratch) {
  if (IsUriSafe(folder.path())) {
    absl::StatusOr<Endpoint> inside = FreeSocketAt(folder.path() / "server.sock");
    if (inside.ok()) return inside;
  }
  // No two folders that are open at once have the same device and inode.
  struct stat info {};
  if (fstat(folder.folder_fd(), &info) != 0) return SystemError("read", folder.path().native());
  ASSIGN_OR_RETURN(const std::filesystem::path outside, PrivateFolderIn(scratch));
  return FreeSocketAt(outside / absl::StrCat(info.st_dev, "-", info.st_ino, ".sock"));
}

}  // namespace genepool
