#pragma once

#include <filesystem>
#include <string>

namespace genepool {

// The same for two processes if they share the memory that they map from a file in `folder`: they
// have one kernel, and one mount or binds of it. Empty if it cannot be told.
std::string MountIdentity(const std::filesystem::path& folder);

// Whether `folder`, a canonical path, is on a file system that other hosts may mount too.
bool IsOnNetworkFileSystem(const std::filesystem::path& folder,
                           const std::filesystem::path& mount_table = "/proc/self/mounts");

// Whether `folder`, a canonical path, is on a network file system that is mounted so that other
// hosts do not see this one's locks.
bool HasHostLocalLocks(const std::filesystem::path& folder,
                       const std::filesystem::path& mount_table = "/proc/self/mounts");

}  // namespace genepool
