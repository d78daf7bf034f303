#include "client/cli/program/kept_folders.h"

#include <algorithm>
#include <fstream>
#include <functional>
#include <system_error>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace genepool {

namespace fs = std::filesystem;

fs::path KeptFolders::PathOf(int64_t id) const { return root_ / absl::StrCat(id); }

std::error_code KeptFolders::Keep(ScratchFolder& folder, bool in_use, const Transcript& transcript,
                                  int64_t id) const {
  const fs::path target = PathOf(id);
  std::error_code error;
  fs::create_directories(root_, error);
  if (error) return error;
  Remove(id);
  if (in_use || !folder.MoveTo(target)) {  // As it cannot be, to another file system.
    fs::copy(folder.path(), target, fs::copy_options::recursive | fs::copy_options::copy_symlinks,
             error);
  }
  std::ofstream(target / Transcript::kOutputFile, std::ios::binary) << transcript.output.Text();
  std::ofstream(target / Transcript::kErrorFile, std::ios::binary) << transcript.error.Text();
  // The file system's own clock is too coarse to order them.
  if (!error) fs::last_write_time(target, fs::file_time_type::clock::now(), error);
  return error;
}

std::vector<int64_t> KeptFolders::Ids() const {
  std::error_code error;
  std::vector<std::pair<fs::file_time_type, int64_t>> kept;
  for (fs::directory_iterator entry(root_, error), end; entry != end; entry.increment(error)) {
    if (int64_t id = 0; absl::SimpleAtoi(entry->path().filename().native(), &id)) {
      kept.emplace_back(entry->last_write_time(error), id);
    }
  }
  std::ranges::sort(kept, std::greater<>());
  std::vector<int64_t> ids(kept.size());
  std::ranges::transform(kept, ids.begin(), [](const auto& one) { return one.second; });
  return ids;
}

void KeptFolders::Remove(int64_t id) const { RemoveTree(PathOf(id)); }

void KeptFolders::RemoveAllButNewest(size_t count) const {
  const std::vector<int64_t> ids = Ids();
  for (size_t i = count; i < ids.size(); ++i) Remove(ids[i]);
}

}  // namespace genepool
