#include <malloc.h>
#include <spdlog/spdlog.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <csignal>
#include <iostream>

#include "absl/synchronization/mutex.h"
#include "base/quotas.h"
#include "server/host/backup.h"
#include "server/host/copy.h"
#include "server/host/detach.h"
#include "server/host/flags.h"

namespace genepool {
namespace {

constexpr int kExitFailed = 1;

void PrepareProcess() {
  FillStandardDescriptors();
  umask(0077);  // The database, the log and a socket are private to their user.
  // A reader that has gone and a file that is too large are errors of one write.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  // Each worker takes a descriptor, and the usual soft limit is 1,024.
  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
  // Debian's Abseil is a debug build, which would track every lock that gRPC takes.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  // Each batch frees what the next allocates, and fresh pages cost more than the engine does.
  mallopt(M_MMAP_THRESHOLD, 8 << 20);
  mallopt(M_TRIM_THRESHOLD, 16 << 20);
  // Sessions move between threads, and each heap would keep its own spare pages.
  mallopt(M_ARENA_MAX, std::max(1, UsableCores() / 2));
}

int ServerMain(int argc, char** argv) {
  PrepareProcess();
  ServerFlags flags;
  if (const std::optional<int> code = ReadFlags(argc, argv, flags)) return *code;
  const auto& [options, embedded, backup, copy_to] = flags;
  const absl::Status status = !backup.empty()    ? BackUp(options.data, backup)
                              : !copy_to.empty() ? CopySessions(options, copy_to)
                              : embedded         ? RunEmbedded(options)
                                                 : RunStandAlone(options);
  if (status.ok()) return 0;
  if (options.log.format == "json" && !embedded) {
    spdlog::error("{}", std::string(status.message()));
  } else {
    std::cerr << "genepool-server: " << status.message() << '\n';
  }
  return absl::IsInvalidArgument(status) ? kExitBadUsage : kExitFailed;
}

}  // namespace
}  // namespace genepool

int main(int argc, char** argv) { return genepool::ServerMain(argc, argv); }
