#pragma once

#include <httplib.h>

#include <array>
#include <atomic>
#include <chrono>

#include "absl/functional/function_ref.h"

namespace genepool {

// A socket, with TLS or without, on which a stranger can take only so much time and memory.
// cpp-httplib 0.11's own has no limit on a request's head, and fails above descriptor 1,023.
class HttpConnection : public httplib::Stream {
 public:
  // Takes the socket. `tls` may be null. Once `stopping` is set, it waits for a second at most.
  HttpConnection(int socket, SSL_CTX* tls, const std::atomic<bool>& stopping);
  ~HttpConnection() override;
  HttpConnection(const HttpConnection&) = delete;
  HttpConnection& operator=(const HttpConnection&) = delete;

  bool Handshake();
  // Lifts the limits of the head. Whoever reads a body limits it.
  void EndHead() { in_head_ = false; }
  const SSL* ssl() const { return ssl_; }
  bool PeerHasLeft() const;

  bool is_readable() const override { return true; }
  bool is_writable() const override { return true; }
  ssize_t read(char* data, size_t size) override;
  ssize_t write(const char* data, size_t size) override;
  void get_remote_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  void get_local_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  // The library only compares it with FD_SETSIZE.
  socket_t socket() const override { return 0; }
  // Required from cpp-httplib 0.18.6 on, where only its client uses it.
  virtual time_t duration() const { return 0; }

 private:
  using Clock = std::chrono::steady_clock;

  // Repeats an operation of the socket or of OpenSSL for as long as it would block.
  ssize_t Complete(int events, absl::FunctionRef<ssize_t()> operation);
  bool Await(int events, Clock::time_point deadline);

  const int socket_;
  SSL* const ssl_;
  const std::atomic<bool>& stopping_;
  const Clock::time_point start_ = Clock::now();
  Clock::time_point stop_deadline_ = Clock::time_point::max();
  bool in_head_ = true;
  size_t bytes_read_ = 0;
  std::array<char, 16 << 10> buffer_{};
  size_t buffer_begin_ = 0;
  size_t buffer_end_ = 0;
};

}  // namespace genepool
