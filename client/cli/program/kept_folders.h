#pragma once

#include <cstdint>
#include <filesystem>
#include <utility>
#include <vector>

#include "client/cli/program/scratch_folder.h"
#include "client/cli/program/transcript.h"

namespace genepool {

// A folder that holds candidates' folders, each named by its id. Trouble with it is never allowed
// to cost a result.
class KeptFolders {
 public:
  static constexpr size_t kFailuresKept = 5;

  // It is made when first needed.
  explicit KeptFolders(std::filesystem::path root) : root_(std::move(root)) {}

  const std::filesystem::path& root() const { return root_; }
  std::filesystem::path PathOf(int64_t id) const;

  // Moves the folder here, or copies one that is `in_use`, and adds the program's output.
  std::error_code Keep(ScratchFolder& folder, bool in_use, const Transcript& transcript,
                       int64_t id) const;
  // The newest first.
  std::vector<int64_t> Ids() const;
  void Remove(int64_t id) const;
  void RemoveAllButNewest(size_t count) const;

 private:
  std::filesystem::path root_;
};

}  // namespace genepool
