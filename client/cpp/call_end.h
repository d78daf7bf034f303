#pragma once

#include "grpcpp/client_context.h"
#include "grpcpp/support/status.h"

namespace genepool {

// How one try at a call ended, and what follows by the table under "Retries" in
// docs/reference/protocol.md.
struct CallEnd {
  enum class Kind {
    kAnswer,    // A reply, or an error that a repeat would not change.
    kOutage,    // Retried as long as there is patience.
    kUnclear,   // From a proxy, or from a server too old to mark its errors. Tried a few times.
    kTooLarge,  // For a proxy.
  };

  // Once the call of `context` is finished.
  static CallEnd Of(grpc::Status status, const grpc::ClientContext& context);

  Kind kind() const;
  bool WasReset() const;
  // Whether it ended as calls do for which a proxy will wait no longer.
  bool WasCutOff() const;

  grpc::Status status;
  bool marked_by_server = false;
};

}  // namespace genepool
