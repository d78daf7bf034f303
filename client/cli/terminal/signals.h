#pragma once

#include <stop_token>
#include <thread>

namespace genepool::cli {

constexpr int ExitCodeOfSignal(int signal) { return 128 + signal; }

// From now on SIGINT, SIGTERM, SIGHUP and SIGQUIT end the process at once with their exit code,
// and a closed pipe is an error of the write.
void InstallSignalHandlers();

// While it lives, those signals request a stop instead. There is one at a time.
class GracefulStop {
 public:
  GracefulStop();
  ~GracefulStop();

  std::stop_token token() const { return source_.get_token(); }

 private:
  std::stop_source source_;
  std::thread listener_;
};

// The first signal that a GracefulStop caught, or 0.
int CaughtSignal();

}  // namespace genepool::cli
