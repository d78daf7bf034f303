#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/statusor.h"
#include "base/endpoint.h"
#include "base/posix_file.h"

namespace genepool {

// Accepts connections on a thread of its own, and outlasts any failure to. The loops of gRPC 1.51
// and cpp-httplib end for good at their first.
class Listener {
 public:
  struct Handlers {
    // Takes a socket that does not block.
    std::function<void(OwnedFd)> serve;
    // Called each second with whether it still can accept, and how many connections it has closed
    // since the call before, for want of descriptors.
    std::function<void(bool accepting, int64_t refused)> report;
  };

  // It closes connections that would leave fewer than `reserve` descriptors for other uses.
  static absl::StatusOr<std::unique_ptr<Listener>> Bind(const Endpoint& endpoint, int reserve);
  ~Listener();
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;

  // With the real port.
  const std::string& address() const { return sockets_.address; }
  void Start(Handlers handlers);

 private:
  Listener(Endpoint endpoint, Endpoint::Sockets sockets, int reserve);

  void Run();
  // Returns whether the socket still works.
  bool AcceptWaiting(int socket);
  bool IsInReserve(int descriptor) const;
  ino_t SocketFileNumber() const;

  const Endpoint endpoint_;
  const Endpoint::Sockets sockets_;
  const int reserve_;
  const ino_t socket_file_number_;
  const OwnedFd stop_;
  OwnedFd spare_;  // Makes room to refuse a connection when no descriptor is left.
  int64_t refused_ = 0;
  Handlers handlers_;
  std::thread thread_;
};

}  // namespace genepool
