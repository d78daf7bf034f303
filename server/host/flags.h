#pragma once

#include <optional>
#include <string>

#include "server/host/serve.h"

namespace genepool {

inline constexpr int kExitBadUsage = 2;

struct ServerFlags {
  ServerOptions options;
  bool embedded = false;
  std::string backup;
  std::string copy_to;
};

// Reads the command line, and for the flags that it leaves out the GENEPOOL_* variables. Returns an
// exit code if there is nothing more to do.
std::optional<int> ReadFlags(int argc, char** argv, ServerFlags& flags);

}  // namespace genepool
