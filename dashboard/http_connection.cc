#include "dashboard/http_connection.h"

#include <fcntl.h>
#include <openssl/err.h>
#include <poll.h>

#include <algorithm>

namespace genepool {
namespace {

constexpr size_t kHeadBytes = 64 << 10;
constexpr std::chrono::seconds kHeadTime(10);
constexpr std::chrono::seconds kQuietTime(30);
constexpr std::chrono::seconds kLastTime(1);
constexpr int kPollMilliseconds = 100;

}  // namespace

HttpConnection::HttpConnection(int socket, SSL_CTX* tls, const std::atomic<bool>& stopping)
    : socket_(socket), ssl_(tls != nullptr ? SSL_new(tls) : nullptr), stopping_(stopping) {
  fcntl(socket_, F_SETFL, O_NONBLOCK);
  // Without its TLS the connection must fail, not go on in the clear.
  if (tls != nullptr && (ssl_ == nullptr || SSL_set_fd(ssl_, socket_) != 1)) {
    bytes_read_ = kHeadBytes;
  }
}

HttpConnection::~HttpConnection() {
  if (ssl_ != nullptr) SSL_shutdown(ssl_);
  SSL_free(ssl_);
  // Closing with a body unread would reset the connection, and the refusal could be lost.
  shutdown(socket_, SHUT_WR);
  const Clock::time_point deadline = Clock::now() + kLastTime;
  while (Await(POLLIN, deadline) && recv(socket_, buffer_.data(), buffer_.size(), 0) > 0) {
  }
  close(socket_);
}

bool HttpConnection::Handshake() {
  return ssl_ == nullptr || Complete(POLLIN, [this] { return SSL_accept(ssl_); }) > 0;
}

bool HttpConnection::PeerHasLeft() const {
  pollfd watch{.fd = socket_, .events = POLLRDHUP};
  return poll(&watch, 1, 0) > 0;
}

ssize_t HttpConnection::read(char* data, size_t size) {
  if (buffer_begin_ == buffer_end_) {
    if (in_head_ && bytes_read_ >= kHeadBytes) return -1;
    const ssize_t got = Complete(POLLIN, [this]() -> ssize_t {
      return ssl_ != nullptr ? SSL_read(ssl_, buffer_.data(), static_cast<int>(buffer_.size()))
                             : recv(socket_, buffer_.data(), buffer_.size(), 0);
    });
    if (got <= 0) return got;
    buffer_begin_ = 0;
    buffer_end_ = got;
    bytes_read_ += got;
  }
  size = std::min(size, buffer_end_ - buffer_begin_);
  std::copy_n(buffer_.data() + buffer_begin_, size, data);
  buffer_begin_ += size;
  return static_cast<ssize_t>(size);
}

ssize_t HttpConnection::write(const char* data, size_t size) {
  for (size_t sent = 0; sent < size;) {
    const int part = static_cast<int>(std::min<size_t>(size - sent, 1 << 20));
    const ssize_t count = Complete(POLLOUT, [&]() -> ssize_t {
      return ssl_ != nullptr ? SSL_write(ssl_, data + sent, part)
                             : send(socket_, data + sent, part, MSG_NOSIGNAL);
    });
    if (count <= 0) return -1;
    sent += count;
  }
  return static_cast<ssize_t>(size);
}

ssize_t HttpConnection::Complete(int events, absl::FunctionRef<ssize_t()> operation) {
  const Clock::time_point deadline = in_head_ ? start_ + kHeadTime : Clock::now() + kQuietTime;
  while (true) {
    ERR_clear_error();
    const ssize_t result = operation();
    if (result > 0) return result;
    if (ssl_ != nullptr) {
      const int error = SSL_get_error(ssl_, static_cast<int>(result));
      if (error != SSL_ERROR_WANT_READ && error != SSL_ERROR_WANT_WRITE) return -1;
      events = error == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT;
    } else if (result == 0 || (errno != EAGAIN && errno != EINTR)) {
      return result;
    }
    if (!Await(events, deadline)) return -1;
  }
}

bool HttpConnection::Await(int events, Clock::time_point deadline) {
  pollfd watch{.fd = socket_, .events = static_cast<int16_t>(events)};
  while (Clock::now() < std::min(deadline, stop_deadline_)) {
    if (stopping_) stop_deadline_ = std::min(stop_deadline_, Clock::now() + kLastTime);
    if (poll(&watch, 1, kPollMilliseconds) > 0) return true;
  }
  return false;
}

}  // namespace genepool
