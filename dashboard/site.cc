#include "dashboard/site.h"

#include <arpa/inet.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "dashboard/http_connection.h"

namespace genepool {
namespace {

// Fewer than gRPC leaves, so that probes and metrics are answered when that is full.
constexpr int kReservedDescriptors = 32;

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
    svr_sock_ = 0;  // The library does not listen, but ends long replies unless this is a socket.
    if (!options.configure_tls) return;
    tls_.reset(SSL_CTX_new(TLS_server_method()));
    valid_ = tls_ != nullptr && options.configure_tls(*tls_);
  }

  bool is_valid() const override { return valid_; }
  void EndLongReplies() { svr_sock_ = INVALID_SOCKET; }

  void Serve(int socket) {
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
    if (connection.Handshake()) Process(*this, connection, prepare);
    present_connection = nullptr;
  }

 private:
  // From cpp-httplib 0.18 on it also takes the addresses, which nothing here reads.
  static void Process(auto& server, HttpConnection& connection, const auto& prepare) {
    constexpr bool kClose = true;
    bool closed = false;
    if constexpr (requires { server.process_request(connection, kClose, closed, prepare); }) {
      server.process_request(connection, kClose, closed, prepare);
    } else {
      server.process_request(connection, "", 0, "", 0, kClose, closed, prepare);
    }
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
  stopping_ = true;
  static_cast<OneRequestServer&>(*server_).EndLongReplies();
  listener_.reset();
  threads_.AwaitEnd();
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

absl::StatusOr<std::string> Site::Start() {
  if (!server_->is_valid()) return absl::InvalidArgumentError("cannot set up TLS for HTTP");
  ASSIGN_OR_RETURN(const Endpoint endpoint, Endpoint::Parse(options_.listen));
  ASSIGN_OR_RETURN(listener_, Listener::Bind(endpoint, kReservedDescriptors));
  listener_->Start({.serve = [this](OwnedFd connection) {
    threads_.Start([this, socket = connection.Release()] {
      static_cast<OneRequestServer&>(*server_).Serve(socket);
    });
  }});
  return absl::StrCat(options_.configure_tls ? "https://" : "http://", listener_->address());
}

}  // namespace genepool
