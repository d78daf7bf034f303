#include "server/host/folder_reader.h"

#include <sys/file.h>
#include <sys/stat.h>

#include <fstream>
#include <string>

#include "absl/strings/str_cat.h"
#include "server/host/data_folder.h"
#include "server/host/mounts.h"

namespace genepool {
namespace {

// A lock file that another user had made would shut the folder's own server out.
bool MayAddFilesTo(const std::filesystem::path& folder) {
  struct stat info {};
  return stat(folder.c_str(), &info) == 0 && info.st_uid == geteuid() &&
         access(folder.c_str(), W_OK) == 0;
}

}  // namespace

absl::StatusOr<FolderReader> FolderReader::Open(const std::filesystem::path& path) {
  std::error_code error;
  const std::filesystem::path store = path / DataFolder::kDatabaseName;
  if (!std::filesystem::exists(store, error)) {
    if (error) return SystemError("open", store.native(), error.value());
    return absl::NotFoundError(
        absl::StrCat("there is no store in ", path.native(), "; name the data folder with --data"));
  }
  std::filesystem::path full = std::filesystem::canonical(path, error);
  if (error) return SystemError("open the data folder", path.native(), error.value());
  return FolderReader(std::move(full));
}

absl::StatusOr<bool> FolderReader::TryHold() {
  const std::filesystem::path file = path_ / DataFolder::kLockName;
  const int create = MayAddFilesTo(path_) ? O_CREAT : 0;
  OwnedFd lock(open(file.c_str(), O_RDONLY | O_CLOEXEC | create, 0600));
  if (!lock.valid()) {
    if (errno == ENOENT) return true;  // No server has ever had the folder.
    return SystemError("open", file.native());
  }
  if (flock(lock.get(), LOCK_SH | LOCK_NB) != 0) {
    if (errno == EWOULDBLOCK) return false;
    return SystemError("lock the data folder", path_.native());
  }
  // Having the lock proves the recorded server dead, unless its host's locks do not reach this one.
  const std::optional<ServerRecord> record = ReadRecord();
  if (record && !record->IsOnThisHost() && HasHostLocalLocks(path_)) {
    return absl::FailedPreconditionError(
        absl::StrCat("the data folder ", path_.native(), " is in use on the host ", record->host,
                     " (pid ", record->pid, "). If that server has ended, delete ",
                     (path_ / DataFolder::kRecordName).native()));
  }
  lock_ = std::move(lock);
  return true;
}

std::optional<ServerRecord> FolderReader::ReadRecord() const {
  std::ifstream file(path_ / DataFolder::kRecordName);
  std::string json;
  std::getline(file, json, '\0');
  return ServerRecord::FromJson(json);
}

std::filesystem::path FolderReader::database_file() const {
  return path_ / DataFolder::kDatabaseName;
}

}  // namespace genepool
