#pragma once

#include <filesystem>
#include <utility>

#include "absl/status/statusor.h"

namespace genepool {

// Also where a program has left folders that are read-only.
void RemoveTree(const std::filesystem::path& root);

// A fresh folder in the system's temporary one, removed with this object unless it is kept.
class ScratchFolder {
 public:
  static absl::StatusOr<ScratchFolder> Make();
  // No folder.
  ScratchFolder() = default;
  ScratchFolder(ScratchFolder&& other) noexcept : path_(std::exchange(other.path_, {})) {}
  ScratchFolder& operator=(ScratchFolder&& other) noexcept {
    path_.swap(other.path_);
    return *this;
  }
  ~ScratchFolder();

  const std::filesystem::path& path() const { return path_; }

  // Returns whether it could, and then has no folder.
  bool MoveTo(const std::filesystem::path& target);

 private:
  std::filesystem::path path_;
};

}  // namespace genepool
