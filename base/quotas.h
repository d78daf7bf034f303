#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>

// What this process may use of its machine.
namespace genepool {

// The least limit of its control group and those above it, in version 1 or 2. `root` stands for
// "/".
std::optional<int64_t> CgroupMemoryLimit(const std::filesystem::path& root);
std::optional<int64_t> CgroupCoreLimit(const std::filesystem::path& root);

// By its affinity and its control group.
int UsableCores();

}  // namespace genepool
