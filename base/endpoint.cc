#include "base/endpoint.h"

#include <netdb.h>
#include <netinet/in.h>
#include <sys/un.h>

#include <algorithm>
#include <cstring>
#include <filesystem>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"

namespace genepool {
namespace {

constexpr size_t kLongestSocketPath = sizeof(sockaddr_un::sun_path) - 1;
constexpr timeval kConnectTimeout = {.tv_sec = 1, .tv_usec = 0};

constexpr int kLongestQueue = 65'535;  // The kernel lowers it to net.core.somaxconn.

OwnedFd NewSocket(const sockaddr* address, int flags = 0) {
  return OwnedFd(socket(address->sa_family, SOCK_STREAM | SOCK_CLOEXEC | flags, 0));
}

bool IsLoopback(const sockaddr* address) {
  if (address->sa_family == AF_INET) {
    const uint32_t ip = ntohl(reinterpret_cast<const sockaddr_in*>(address)->sin_addr.s_addr);
    return ip >> 24 == IN_LOOPBACKNET;
  }
  const in6_addr& ip = reinterpret_cast<const sockaddr_in6*>(address)->sin6_addr;
  return IN6_IS_ADDR_LOOPBACK(&ip) ||
         (IN6_IS_ADDR_V4MAPPED(&ip) && ip.s6_addr[12] == IN_LOOPBACKNET);
}

}  // namespace

absl::StatusOr<Endpoint> Endpoint::Parse(absl::string_view address) {
  if (absl::ConsumePrefix(&address, "unix://") || absl::ConsumePrefix(&address, "unix:")) {
    return ParseUnix(address);
  }
  return ParseTcp(address);
}

absl::StatusOr<Endpoint> Endpoint::ParseUnix(absl::string_view path) {
  std::error_code error;
  const std::string file = std::filesystem::absolute(std::string(path), error);
  if (file.empty() || file.size() > kLongestSocketPath) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the socket's full path \"", file, "\" must have 1 to ", kLongestSocketPath, " bytes"));
  }
  if (file.find_first_of("%?#") != std::string::npos) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the socket's path \"", file, "\" has one of % ? #, which clients would read as a URI's"));
  }
  Endpoint endpoint;
  endpoint.address_ = absl::StrCat("unix:", file);
  endpoint.socket_file_ = file;
  sockaddr_un name{.sun_family = AF_UNIX};
  file.copy(name.sun_path, file.size());
  SocketAddress& socket = endpoint.sockets_.emplace_back();
  socket.size = sizeof(name);
  std::memcpy(&socket.storage, &name, sizeof(name));
  return endpoint;
}

absl::StatusOr<Endpoint> Endpoint::ParseTcp(absl::string_view address) {
  const size_t colon = address.rfind(':');
  absl::string_view host = address.substr(0, colon);
  const bool bracketed = absl::ConsumePrefix(&host, "[") && absl::ConsumeSuffix(&host, "]");
  uint32_t port = 0;
  if (colon == absl::string_view::npos || host.empty() ||
      (absl::StrContains(host, ':') && !bracketed) ||
      !absl::SimpleAtoi(address.substr(colon + 1), &port) || port > UINT16_MAX) {
    return absl::InvalidArgumentError(
        absl::StrCat("\"", address,
                     "\" is not an address; write HOST:PORT with a port up to 65535, as in "
                     "127.0.0.1:7411 or [::1]:7411, or unix:PATH"));
  }
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const int error =
      getaddrinfo(std::string(host).c_str(), absl::StrCat(port).c_str(), &hints, &found);
  if (error != 0) {
    return absl::InvalidArgumentError(
        absl::StrCat("cannot find the host \"", host, "\": ", gai_strerror(error)));
  }
  Endpoint endpoint;
  endpoint.address_ = absl::StrCat(address.substr(0, colon), ":", port);
  for (const addrinfo* one = found; one != nullptr; one = one->ai_next) {
    // The hosts file may have an address twice.
    const auto is_same = [one](const SocketAddress& known) {
      return std::memcmp(known.get(), one->ai_addr, one->ai_addrlen) == 0;
    };
    if (std::ranges::any_of(endpoint.sockets_, is_same)) continue;
    SocketAddress& socket = endpoint.sockets_.emplace_back();
    socket.size = one->ai_addrlen;
    std::memcpy(&socket.storage, one->ai_addr, one->ai_addrlen);
  }
  freeaddrinfo(found);
  return endpoint;
}

bool Endpoint::IsLocal() const {
  return !socket_file_.empty() || std::ranges::all_of(sockets_, IsLoopback, &SocketAddress::get);
}

bool Endpoint::AcceptsConnections() const {
  return std::ranges::any_of(sockets_, [](const SocketAddress& address) {
    const OwnedFd fd = NewSocket(address.get());
    setsockopt(fd.get(), SOL_SOCKET, SO_SNDTIMEO, &kConnectTimeout, sizeof(kConnectTimeout));
    return connect(fd.get(), address.get(), address.size) == 0;
  });
}

Endpoint Endpoint::WithBothFamilies() const {
  const size_t colon = address_.rfind(':');
  const std::string host = address_.substr(0, colon);
  if (host != "0.0.0.0" && host != "[::]") return *this;
  Endpoint both = *this;
  const bool has_ipv6 = OwnedFd(socket(AF_INET6, SOCK_STREAM | SOCK_CLOEXEC, 0)).valid();
  const auto any = ParseTcp((has_ipv6 ? "[::]" : "0.0.0.0") + address_.substr(colon));
  if (any.ok()) both.sockets_ = any->sockets_;
  return both;
}

absl::StatusOr<Endpoint::Sockets> Endpoint::Listen() const {
  return socket_file_.empty() ? ListenOnPort() : ListenOnFile();
}

absl::Status Endpoint::CheckFree() const {
  RETURN_IF_ERROR(Listen().status());
  if (!socket_file_.empty()) unlink(socket_file_.c_str());
  return absl::OkStatus();
}

absl::StatusOr<Endpoint::Sockets> Endpoint::ListenOnFile() const {
  std::error_code error;
  if (std::filesystem::is_socket(socket_file_, error)) {
    if (AcceptsConnections()) return SystemError("listen on", address_, EADDRINUSE);
    unlink(socket_file_.c_str());  // A killed server left it.
  }
  const SocketAddress& name = sockets_.front();
  Sockets sockets{.address = address_};
  const OwnedFd& fd = sockets.all.emplace_back(NewSocket(name.get(), SOCK_NONBLOCK));
  if (bind(fd.get(), name.get(), name.size) != 0 || listen(fd.get(), kLongestQueue) != 0) {
    return SystemError("listen on", address_, errno == EADDRINUSE ? EEXIST : errno);
  }
  return sockets;
}

absl::StatusOr<Endpoint::Sockets> Endpoint::ListenOnPort() const {
  Sockets sockets;
  in_port_t port = 0;
  int error = 0;
  for (SocketAddress address : sockets_) {
    // Both families have the port in this place.
    auto& name = reinterpret_cast<sockaddr_in&>(address.storage);
    if (port != 0) name.sin_port = port;
    OwnedFd fd = NewSocket(address.get(), SOCK_NONBLOCK);
    const int on = 1;
    const int off = 0;
    if (name.sin_family == AF_INET6)
      setsockopt(fd.get(), IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof off);
    if (fd.valid() && setsockopt(fd.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
        bind(fd.get(), address.get(), address.size) == 0 && listen(fd.get(), kLongestQueue) == 0 &&
        getsockname(fd.get(), reinterpret_cast<sockaddr*>(&name), &address.size) == 0) {
      port = name.sin_port;
      sockets.all.push_back(std::move(fd));
      continue;
    }
    error = errno;
    // Other failures may only mean that this machine has no IPv6.
    if (error == EADDRINUSE) return SystemError("listen on", address_, error);
  }
  if (sockets.all.empty()) return SystemError("listen on", address_, error);
  sockets.address = absl::StrCat(address_.substr(0, address_.rfind(':') + 1), ntohs(port));
  return sockets;
}

}  // namespace genepool
