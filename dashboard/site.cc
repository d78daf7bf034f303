#include "dashboard/site.h"

#include <arpa/inet.h>

#include <algorithm>
#include <system_error>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "dashboard/connection_threads.h"
#include "dashboard/http_connection.h"

namespace genepool {
namespace {

constexpr char kContentPolicy[] =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

// Of "HOST", "HOST:PORT" or "[IPV6]:PORT".
std::string HostOf(const std::string& address) {
  if (address.starts_with('[')) return address.substr(1, address.find(']') - 1);
  return absl::AsciiStrToLower(address.substr(0, address.find(':')));
}

bool IsIpAddress(const std::string& host) {
  in6_addr parsed{};
  return inet_pton(AF_INET, host.c_str(), &parsed) == 1 ||
         inet_pton(AF_INET6, host.c_str(), &parsed) == 1;
}

// The scheme is left aside, since a proxy may have ended TLS.
bool IsFromAnotherSite(const httplib::Request& request) {
  const std::string site = request.get_header_value("Sec-Fetch-Site");
  const bool follows_link = request.method == "GET" && request.path == "/" &&
                            request.get_header_value("Sec-Fetch-Mode") == "navigate";
  if ((site == "cross-site" || site == "same-site") && !follows_link) return true;
  if (!request.has_header("Origin")) return false;
  const std::string origin = request.get_header_value("Origin");
  const std::string host = request.get_header_value("Host");
  return !absl::EqualsIgnoreCase(origin, "http://" + host) &&
         !absl::EqualsIgnoreCase(origin, "https://" + host);
}

bool IsApiPath(absl::string_view path) {
  return absl::ConsumePrefix(&path, "/v1/") && !path.empty() && path.size() <= 40 &&
         std::ranges::all_of(path, absl::ascii_isalpha);
}

thread_local const HttpConnection* present_connection = nullptr;

// One request a connection: the unread body of a refused one would pass for the next.
class OneRequestServer : public httplib::Server {
 public:
  OneRequestServer(const SiteOptions& options, const std::atomic<bool>& stopping)
      : stopping_(stopping) {
    if (!options.configure_tls) return;
    tls_.reset(SSL_CTX_new(TLS_server_method()));
    valid_ = tls_ != nullptr && options.configure_tls(*tls_);
  }

  bool is_valid() const override { return valid_; }

 private:
  bool process_and_close_socket(socket_t socket) override {
    HttpConnection connection(socket, tls_.get(), stopping_);
    const auto prepare = [&connection](httplib::Request& request) {
      connection.EndHead();
      request.ssl = connection.ssl();
      // The library compresses at Brotli's slowest level, and builds any number of ranges in
      // memory.
      request.headers.erase("Accept-Encoding");
      request.ranges.clear();
    };
    present_connection = &connection;
    bool closed = false;
    const bool served = connection.Handshake() &&
                        process_request(connection, /*close_connection=*/true, closed, prepare);
    present_connection = nullptr;
    return served;
  }

  const std::atomic<bool>& stopping_;
  std::unique_ptr<SSL_CTX, void (*)(SSL_CTX*)> tls_{nullptr, SSL_CTX_free};
  bool valid_ = true;
};

}  // namespace

bool CallerHasLeft() { return present_connection != nullptr && present_connection->PeerHasLeft(); }

Site::Site(SiteOptions options)
    : options_(std::move(options)),
      server_(std::make_unique<OneRequestServer>(options_, stopping_)) {
  using Routing = httplib::Server::HandlerResponse;
  server_->new_task_queue = [] { return new ConnectionThreads(); };
  server_->set_tcp_nodelay(true);
  server_->set_default_headers({{"Content-Security-Policy", kContentPolicy},
                                {"X-Content-Type-Options", "nosniff"},
                                {"Cross-Origin-Resource-Policy", "same-origin"},
                                {"Referrer-Policy", "no-referrer"},
                                {"Cache-Control", "no-store"}});
  server_->set_pre_routing_handler(
      [this](const httplib::Request& request, httplib::Response& response) {
        return Refuse(request, response) ? Routing::Handled : Routing::Unhandled;
      });
}

Site::~Site() {
  if (!acceptor_.joinable()) return;
  stopping_ = true;
  server_->stop();
  acceptor_.join();
}

bool Site::Refuse(const httplib::Request& request, httplib::Response& response) const {
  const bool is_probe = request.path == "/healthz" || request.path == "/livez";
  const bool is_api = options_.has_api && IsApiPath(request.path);
  if (!is_probe && !AllowsHost(request.get_header_value("Host"))) {
    ReplyError(absl::PermissionDeniedError(
                   "the Host header names another machine; use this one's address, or give "
                   "genepool-server the name with --http-host"),
               response);
  } else if (IsFromAnotherSite(request)) {
    ReplyError(absl::PermissionDeniedError("a page of another origin may not call"), response);
  } else if (is_api ? request.method != "POST"
                    : request.method != "GET" && request.method != "HEAD") {
    // The library would read a body of any length before it looked for a route.
    ReplyError(absl::InvalidArgumentError(is_api ? "this path takes POST" : "this path takes GET"),
               response);
    response.set_header("Allow", is_api ? "POST" : "GET, HEAD");
    response.status = 405;
  } else {
    return false;
  }
  return true;
}

// A page can point its own name at this machine (DNS rebinding), but only a name with a dot.
bool Site::AllowsHost(const std::string& header) const {
  const std::string host = HostOf(header);
  const auto is_host = [&](const std::string& name) { return absl::EqualsIgnoreCase(name, host); };
  return options_.any_host || !absl::StrContains(host, '.') || IsIpAddress(host) ||
         host == HostOf(options_.listen) || std::ranges::any_of(options_.hosts, is_host);
}

absl::StatusOr<int> Site::Bind() {
  const std::string& listen = options_.listen;
  int listener = -1;
  // By default a second server could take half of the port's connections.
  server_->set_socket_options([&listener](int socket) {
    const int on = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
    listener = socket;
  });
  int port = -1;
  if (!absl::SimpleAtoi(listen.substr(listen.rfind(':') + 1), &port) || port < 0 || port > 65535) {
    return absl::InvalidArgumentError(absl::StrCat(listen, " is not HOST:PORT"));
  }
  if (port == 0) {
    port = server_->bind_to_any_port(HostOf(listen));
  } else if (!server_->bind_to_port(HostOf(listen), port)) {
    port = -1;
  }
  server_->set_socket_options({});
  // The library's own queue has five places.
  if (port >= 0 && ::listen(listener, SOMAXCONN) == 0) return port;
  return absl::UnavailableError(
      absl::StrCat("cannot listen on ", listen, ": ", std::generic_category().message(errno)));
}

absl::StatusOr<std::string> Site::Start() {
  const absl::StatusOr<int> port = Bind();
  if (!port.ok()) return port.status();
  acceptor_ = std::thread([this] { server_->listen_after_bind(); });
  // Until then it could not be stopped.
  while (!server_->is_running()) std::this_thread::yield();
  return absl::StrCat(options_.configure_tls ? "https://" : "http://",
                      options_.listen.substr(0, options_.listen.rfind(':') + 1), *port);
}

}  // namespace genepool
