#include "server/host/mounts.h"

#include <mntent.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <string>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"

namespace genepool {
namespace {

bool KeepsLocksLocal(const mntent& mount) {
  // NFS, Lustre and SMB.
  constexpr std::array kOptions = {"nolock", "local_lock=all", "local_lock=flock", "localflock",
                                   "nobrl"};
  const auto is_set = [&](const char* option) { return hasmntopt(&mount, option) != nullptr; };
  return absl::string_view(mount.mnt_type) == "fuse.sshfs" || std::ranges::any_of(kOptions, is_set);
}

bool IsShared(const mntent& mount) {
  constexpr std::array kTypes = {"nfs",    "nfs4",       "cifs",           "smb3",
                                 "lustre", "gpfs",       "beegfs",         "ceph",
                                 "afs",    "9p",         "virtiofs",       "gfs2",
                                 "ocfs2",  "fuse.sshfs", "fuse.glusterfs", "fuse.ceph-fuse"};
  return std::ranges::any_of(kTypes,
                             [&](absl::string_view type) { return type == mount.mnt_type; });
}

// What `test` says of the mount that holds `folder`.
bool TestMountOf(const std::filesystem::path& folder, const std::filesystem::path& mount_table,
                 bool (*test)(const mntent&)) {
  FILE* table = setmntent(mount_table.c_str(), "re");
  if (table == nullptr) return false;
  const std::string path = absl::StrCat(folder.native(), "/");
  size_t longest_match = 0;
  bool passes = false;
  while (const mntent* mount = getmntent(table)) {
    const std::string prefix = absl::StrCat(absl::StripSuffix(mount->mnt_dir, "/"), "/");
    if (prefix.size() >= longest_match && absl::StartsWith(path, prefix)) {
      longest_match = prefix.size();
      passes = test(*mount);
    }
  }
  endmntent(table);
  return passes;
}

}  // namespace

std::string MountIdentity(const std::filesystem::path& folder) {
  std::string boot;
  std::ifstream("/proc/sys/kernel/random/boot_id") >> boot;
  struct stat info {};
  if (boot.empty() || stat(folder.c_str(), &info) != 0) return "";
  return absl::StrCat(boot, ":", info.st_dev);
}

bool IsOnNetworkFileSystem(const std::filesystem::path& folder,
                           const std::filesystem::path& mount_table) {
  return TestMountOf(folder, mount_table, IsShared);
}

bool HasHostLocalLocks(const std::filesystem::path& folder,
                       const std::filesystem::path& mount_table) {
  return TestMountOf(folder, mount_table, KeepsLocksLocal);
}

}  // namespace genepool
