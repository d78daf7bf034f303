#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "base/listener.h"
#include "server/service/service.h"

namespace genepool {

// Serves a SessionManager over gRPC, with the standard health and reflection services.
class RpcServer {
 public:
  // Port 0 picks a free one.
  static absl::StatusOr<std::unique_ptr<RpcServer>> Start(const Endpoint& endpoint,
                                                          const Service& service);
  // Shut the sessions down first, so that no call is still waiting.
  ~RpcServer();

  // With the real port.
  const std::string& address() const { return listener_->address(); }

 private:
  struct Parts;

  RpcServer();

  std::unique_ptr<Parts> parts_;
  std::unique_ptr<Listener> listener_;  // Ends first.
};

}  // namespace genepool
