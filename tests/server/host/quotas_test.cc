#include "base/quotas.h"

#include <gtest/gtest.h>

#include "tests/server/scratch_folder.h"

namespace genepool {
namespace {

TEST(QuotasTest, TakesTheLeastLimitOfAGroupAndThoseAboveIt) {
  const ScratchFolder root;
  const auto write = [&](const std::string& name, const std::string& text) {
    std::filesystem::create_directories((root / name).parent_path());
    SetFileBytes(root / name, text);
  };
  write("proc/self/cgroup", "0::/job/step\n");
  write("sys/fs/cgroup/job/step/memory.max", "max\n");
  EXPECT_EQ(CgroupMemoryLimit(root.path()), std::nullopt);
  write("sys/fs/cgroup/job/memory.max", "2000\n");
  write("sys/fs/cgroup/memory.max", "3000\n");
  EXPECT_EQ(CgroupMemoryLimit(root.path()), 2000);

  write("proc/self/cgroup", "5:cpu:/\n4:memory:/job\n");
  write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "1000\n");
  EXPECT_EQ(CgroupMemoryLimit(root.path()), 1000);

  EXPECT_EQ(CgroupCoreLimit(root.path()), std::nullopt);
  write("proc/self/cgroup", "6:cpuset:/\n5:cpuacct,cpu:/docker/unseen\n");
  write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
  write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
  EXPECT_EQ(CgroupCoreLimit(root.path()), std::nullopt);
  write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "250000\n");
  EXPECT_EQ(CgroupCoreLimit(root.path()), 3);
  write("proc/self/cgroup", "0::/job/step\n");
  write("sys/fs/cgroup/job/step/cpu.max", "max 100000\n");
  write("sys/fs/cgroup/job/cpu.max", "200000 100000\n");
  EXPECT_EQ(CgroupCoreLimit(root.path()), 2);
}

}  // namespace
}  // namespace genepool
