#pragma once

#include <filesystem>
#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "base/posix_file.h"
#include "server/host/server_record.h"

namespace genepool {

// A data folder as a backup or a copy sees it: it must have a store, and may be read-only.
class FolderReader {
 public:
  static absl::StatusOr<FolderReader> Open(const std::filesystem::path& path);

  // Keeps servers out until Release or the end of this object. False if one has the folder.
  absl::StatusOr<bool> TryHold();
  void Release() { lock_.Close(); }

  // Of the server that has the folder, or of one that was killed.
  std::optional<ServerRecord> ReadRecord() const;

  const std::filesystem::path& path() const { return path_; }  // Canonical.
  std::filesystem::path database_file() const;

 private:
  explicit FolderReader(std::filesystem::path path) : path_(std::move(path)) {}

  std::filesystem::path path_;
  OwnedFd lock_;
};

}  // namespace genepool
