#pragma once

// Which candidates' folders stay, and where.

#include <cstdint>
#include <deque>
#include <filesystem>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "client/cli/program/kept_folders.h"
#include "client/cli/session/access.h"

namespace genepool::cli {

// Of the session's last failures. It may not exist.
std::filesystem::path FailuresFolder(const Arguments& arguments, const v1::Session& session);

// Those that hold any of its candidates' folders.
std::vector<std::string> FindSessionFolders(const Arguments& arguments, const v1::Session& session);

// The folder that --keep has left of an evaluation on this machine; empty if there is none.
std::string FindKeptFolder(const Arguments& arguments, const v1::Session& session, int64_t id);

// Lets FindKeptFolder find the folders of the evaluations that `session` has just copied.
void LinkCopiedFolders(const Arguments& arguments, const v1::Session& source,
                       const v1::Session& session);

// Does what --keep says while a session is worked on. Thread-safe.
class FolderKeeping {
 public:
  FolderKeeping(const Arguments& arguments, const OpenedSession& opened);

  // Returns where the folder is kept, if it is.
  std::string Keep(const Trial& trial, ScratchFolder& folder, bool in_use);
  // Only the server knows what is best, and only once it has the results.
  void NoteTold(std::span<const int64_t> ids);
  void Finish();

 private:
  void RemoveBeaten(size_t spared);

  const OpenedSession& opened_;
  const KeepRule rule_;
  const KeptFolders failures_;
  const KeptFolders kept_;
  std::mutex failures_mutex_;
  std::mutex told_mutex_;
  std::deque<int64_t> told_;  // The folders of `kept_` that may go, the oldest first.
};

}  // namespace genepool::cli
