#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "base/posix_file.h"
#include "server/host/server_record.h"

namespace genepool {

// The folder in which a server keeps its sessions. One server at a time has it, by a lock that the
// kernel drops when the process ends, so a crash leaves nothing to clean up.
class DataFolder {
 public:
  static constexpr char kDatabaseName[] = "genepool.db";
  static constexpr char kLockName[] = "server.lock";
  static constexpr char kRecordName[] = "server.json";

  // Creates the folder, private to its user, if it is missing.
  static absl::StatusOr<DataFolder> Open(const std::filesystem::path& path);

  // Takes the folder for as long as this object, or a forked copy of it, lives. If another server
  // on this host has it, returns that one instead. It waits for one that is starting or exiting.
  absl::StatusOr<std::optional<ServerRecord>> ClaimOrFindServer();

  // Tells clients where this process serves, and that it no longer does.
  absl::Status Publish(const std::string& address) const;
  void Withdraw() const;

  // The file that clients hold a shared lock on.
  absl::StatusOr<OwnedFd> OpenClientsLock() const;

  const std::filesystem::path& path() const { return path_; }  // Canonical.
  std::filesystem::path database_file() const { return path_ / kDatabaseName; }
  std::filesystem::path log_file() const { return path_ / "server.log"; }

  int folder_fd() const { return folder_.get(); }
  int lock_fd() const { return lock_.get(); }

 private:
  DataFolder(std::filesystem::path path, OwnedFd folder)
      : path_(std::move(path)), folder_(std::move(folder)) {}

  absl::StatusOr<OwnedFd> OpenFile(const char* name, int flags) const;
  absl::StatusOr<bool> TryLock() const;
  std::optional<ServerRecord> ReadRecord() const;
  absl::Status ClearStaleRecord() const;
  absl::Status InUseElsewhere(const ServerRecord& record, absl::string_view more_advice) const;

  std::filesystem::path path_;
  // Files are opened through this, so that a server whose folder was deleted or moved cannot harm
  // a new one at the same path.
  OwnedFd folder_;
  OwnedFd lock_;
};

}  // namespace genepool
