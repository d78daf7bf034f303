#include "server/host/machine_memory.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>

#include "base/quotas.h"

namespace genepool {

int64_t DefaultMemoryLimit() {
  const int64_t physical = int64_t{sysconf(_SC_PHYS_PAGES)} * sysconf(_SC_PAGESIZE);
  auto most =
      static_cast<rlim_t>(std::min(physical, CgroupMemoryLimit("/").value_or(physical)) / 4 * 3);
  // These also count what is mapped and never touched, such as the stacks of threads.
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0) most = std::min(most, limit.rlim_cur / 2);
  }
  return static_cast<int64_t>(most);
}

}  // namespace genepool
