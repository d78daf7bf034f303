#include "base/listener.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include "base/status_macros.h"

namespace genepool {
namespace {

constexpr int kReportMilliseconds = 1000;
constexpr int kPauseMilliseconds = 50;
constexpr int kAcceptsAtOnce = 64;

OwnedFd NewEvent() { return OwnedFd(eventfd(0, EFD_CLOEXEC)); }

OwnedFd Accept(int socket) {
  return OwnedFd(accept4(socket, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
}

}  // namespace

absl::StatusOr<std::unique_ptr<Listener>> Listener::Bind(const Endpoint& endpoint, int reserve) {
  ASSIGN_OR_RETURN(Endpoint::Sockets sockets, endpoint.Listen());
  std::unique_ptr<Listener> listener(new Listener(endpoint, std::move(sockets), reserve));
  if (!listener->stop_.valid()) return SystemError("listen on", endpoint.address(), EMFILE);
  return listener;
}

Listener::Listener(Endpoint endpoint, Endpoint::Sockets sockets, int reserve)
    : endpoint_(std::move(endpoint)),
      sockets_(std::move(sockets)),
      reserve_(reserve),
      socket_file_number_(SocketFileNumber()),
      stop_(NewEvent()),
      spare_(NewEvent()) {}

Listener::~Listener() {
  eventfd_write(stop_.get(), 1);
  if (thread_.joinable()) thread_.join();
  if (socket_file_number_ != 0 && SocketFileNumber() == socket_file_number_) {
    unlink(endpoint_.socket_file().c_str());
  }
}

void Listener::Start(Handlers handlers) {
  handlers_ = std::move(handlers);
  thread_ = std::thread([this] { Run(); });
}

void Listener::Run() {
  std::vector<pollfd> watched = {{stop_.get(), POLLIN}};
  for (const OwnedFd& socket : sockets_.all) watched.push_back({socket.get(), POLLIN});
  auto next_report = std::chrono::steady_clock::now();
  while (watched[0].revents == 0) {
    // It fails if the limit on descriptors is lowered to almost none.
    bool works = poll(watched.data(), watched.size(), kReportMilliseconds) >= 0 || errno == EINTR;
    for (size_t i = 1; i < watched.size(); ++i) {
      if (watched[i].revents != 0) works = AcceptWaiting(watched[i].fd) && works;
    }
    if (const auto now = std::chrono::steady_clock::now(); handlers_.report && now >= next_report) {
      // Nobody can reach a socket whose file has been removed.
      handlers_.report(works && SocketFileNumber() == socket_file_number_,
                       std::exchange(refused_, 0));
      next_report = now + std::chrono::milliseconds(kReportMilliseconds - kPauseMilliseconds);
    }
    if (!works) poll(watched.data(), 1, kPauseMilliseconds);
  }
}

bool Listener::AcceptWaiting(int socket) {
  for (int i = 0; i < kAcceptsAtOnce; ++i) {
    if (!spare_.valid()) spare_ = NewEvent();
    OwnedFd connection = Accept(socket);
    const bool exhausted = !connection.valid() && (errno == EMFILE || errno == ENFILE);
    if (exhausted) {
      spare_.Close();
      connection = Accept(socket);
    }
    if (!connection.valid()) return errno == EAGAIN || errno == EINTR || errno == ECONNABORTED;
    if (exhausted || IsInReserve(connection.get())) {
      ++refused_;
      continue;
    }
    const int on = 1;
    setsockopt(connection.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    handlers_.serve(std::move(connection));
  }
  return true;
}

// A new descriptor is the lowest that is free, so all below it are taken.
bool Listener::IsInReserve(int descriptor) const {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return false;
  const rlim_t reserve = std::min<rlim_t>(reserve_, limit.rlim_cur * reserve_ / 256);
  return descriptor + reserve >= limit.rlim_cur;
}

ino_t Listener::SocketFileNumber() const {
  struct stat status {};
  return stat(endpoint_.socket_file().c_str(), &status) == 0 ? status.st_ino : 0;
}

}  // namespace genepool
