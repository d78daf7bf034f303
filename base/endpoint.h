#pragma once

#include <sys/socket.h>

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/posix_file.h"

namespace genepool {

// Where a server listens: "HOST:PORT", "[IPV6]:PORT" or "unix:PATH".
class Endpoint {
 public:
  // Resolves the host. Errors are INVALID_ARGUMENT.
  static absl::StatusOr<Endpoint> Parse(absl::string_view address);

  // As gRPC takes it. A socket's path is absolute.
  const std::string& address() const { return address_; }

  // Empty for TCP.
  const std::string& socket_file() const { return socket_file_; }

  // Whether only this machine can reach it.
  bool IsLocal() const;

  bool AcceptsConnections() const;

  // The same for "0.0.0.0" and "[::]": every address of this machine, in IPv4 and IPv6.
  Endpoint WithBothFamilies() const;

  struct Sockets {
    std::vector<OwnedFd> all;  // One for each of the host's addresses. They do not block.
    std::string address;       // With the real port.
  };
  // Refuses if any of the addresses is in use. A socket file that nobody serves is replaced.
  absl::StatusOr<Sockets> Listen() const;
  // Whether Listen would work now.
  absl::Status CheckFree() const;

 private:
  struct SocketAddress {
    sockaddr_storage storage{};
    socklen_t size = 0;

    const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&storage); }
  };

  static absl::StatusOr<Endpoint> ParseUnix(absl::string_view path);
  static absl::StatusOr<Endpoint> ParseTcp(absl::string_view address);
  absl::StatusOr<Sockets> ListenOnFile() const;
  absl::StatusOr<Sockets> ListenOnPort() const;

  std::string address_;
  std::string socket_file_;
  std::vector<SocketAddress> sockets_;
};

}  // namespace genepool
