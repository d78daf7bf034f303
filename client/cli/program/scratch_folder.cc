#include "client/cli/program/scratch_folder.h"

#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <string>
#include <system_error>

#include "absl/strings/str_cat.h"

namespace genepool {

namespace fs = std::filesystem;

void RemoveTree(const fs::path& root) {
  std::error_code error;
  fs::remove_all(root, error);
  if (!error) return;
  fs::permissions(root, fs::perms::owner_all, fs::perm_options::add, error);
  for (fs::recursive_directory_iterator entry(root, error), end; entry != end;
       entry.increment(error)) {
    if (is_directory(entry->symlink_status(error))) {
      fs::permissions(*entry, fs::perms::owner_all, fs::perm_options::add, error);
    }
  }
  fs::remove_all(root, error);
}

absl::StatusOr<ScratchFolder> ScratchFolder::Make() {
  std::error_code error;
  fs::path parent = fs::temp_directory_path(error);
  if (!error) parent = fs::absolute(parent, error);
  std::string path = parent / "genepool-XXXXXX";
  if (!error && mkdtemp(path.data()) == nullptr) error.assign(errno, std::generic_category());
  if (error) {
    return absl::FailedPreconditionError(
        absl::StrCat("cannot make a temporary folder (see TMPDIR): ", error.message()));
  }
  ScratchFolder folder;
  folder.path_ = path;
  return folder;
}

ScratchFolder::~ScratchFolder() {
  if (!path_.empty()) RemoveTree(path_);
}

bool ScratchFolder::MoveTo(const fs::path& target) {
  std::error_code error;
  fs::rename(path_, target, error);
  if (!error) path_.clear();
  return !error;
}

}  // namespace genepool
