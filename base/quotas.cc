#include "base/quotas.h"

#include <sched.h>

#include <algorithm>
#include <fstream>
#include <string>
#include <thread>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_split.h"

namespace genepool {
namespace {

namespace fs = std::filesystem;

// `read` gives the limit in a group's folder, or 0 for none. A container may see its own group as
// the top one, under a path that is the host's, so a folder that is missing is passed over.
std::optional<int64_t> LeastLimit(const fs::path& root, const std::string& controller,
                                  absl::FunctionRef<int64_t(const fs::path&)> read) {
  std::optional<int64_t> least;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    // ID:CONTROLLERS:PATH, without controllers in version 2.
    const std::vector<std::string> parts = absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (parts.size() != 3) continue;
    const std::vector<std::string> controllers = absl::StrSplit(parts[1], ',');
    if (!parts[1].empty() && std::ranges::count(controllers, controller) == 0) continue;
    // Controllers that share a mount each have a link to it.
    const fs::path mount = root / "sys/fs/cgroup" / (parts[1].empty() ? "" : controller);
    for (fs::path group = fs::path(parts[2]).relative_path();; group = group.parent_path()) {
      if (const int64_t limit = read(mount / group); limit > 0)
        least = std::min(limit, least.value_or(limit));
      if (group.empty()) break;
    }
  }
  return least;
}

}  // namespace

std::optional<int64_t> CgroupMemoryLimit(const fs::path& root) {
  return LeastLimit(root, "memory", [](const fs::path& group) {
    int64_t bytes = 0;
    if (!(std::ifstream(group / "memory.max") >> bytes))
      std::ifstream(group / "memory.limit_in_bytes") >> bytes;
    return bytes;
  });
}

std::optional<int64_t> CgroupCoreLimit(const fs::path& root) {
  return LeastLimit(root, "cpu", [](const fs::path& group) -> int64_t {
    int64_t quota = 0;
    int64_t period = 0;
    if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
      std::ifstream(group / "cpu.cfs_quota_us") >> quota;
      std::ifstream(group / "cpu.cfs_period_us") >> period;
    }
    return quota > 0 && period > 0 ? (quota + period - 1) / period : 0;
  });
}

int UsableCores() {
  cpu_set_t allowed;
  const int64_t cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                            ? CPU_COUNT(&allowed)
                            : static_cast<int>(std::thread::hardware_concurrency());
  return static_cast<int>(
      std::max<int64_t>(std::min(cores, CgroupCoreLimit("/").value_or(cores)), 1));
}

}  // namespace genepool
