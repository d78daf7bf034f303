#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/service/service.h"

namespace genepool {

// Serves a SessionManager over gRPC, with the standard health and reflection services.
class RpcServer {
 public:
  // `listen` is HOST:PORT, where port 0 picks a free one, or unix:PATH.
  static absl::StatusOr<std::unique_ptr<RpcServer>> Start(const std::string& listen,
                                                          const Service& service);
  // Shut the sessions down first, so that no call is still waiting.
  ~RpcServer();

  // With the real port.
  const std::string& address() const { return address_; }

 private:
  struct Parts;

  RpcServer();

  std::unique_ptr<Parts> parts_;
  std::string address_;
};

}  // namespace genepool
