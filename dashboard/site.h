#pragma once

#include <httplib.h>

#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/listener.h"
#include "dashboard/connection_threads.h"

namespace genepool {

struct SiteOptions {
  // HOST:PORT, where port 0 picks a free one.
  std::string listen;
  // Empty for plain HTTP.
  std::function<bool(SSL_CTX&)> configure_tls;
  // Whether a request may name any host. That is safe where callers must prove who they are.
  bool any_host = false;
  // Otherwise these names are allowed, and those that no stranger can point here.
  std::vector<std::string> hosts;
  // Whether there is a route for POST /v1/WORD. It must read the body itself, within a limit.
  bool has_api = false;
};

// An HTTP server that a page from elsewhere can neither drive nor read.
class Site {
 public:
  explicit Site(SiteOptions options);
  // Waits for the requests that are being answered.
  ~Site();

  // To be added before Start.
  httplib::Server& routes() { return *server_; }
  // Returns the URL, with the real port.
  absl::StatusOr<std::string> Start();

 private:
  // Whether it has answered with a refusal.
  bool Refuse(const httplib::Request& request, httplib::Response& response) const;
  bool AllowsHost(const std::string& header) const;

  const SiteOptions options_;
  std::atomic<bool> stopping_ = false;
  std::unique_ptr<httplib::Server> server_;
  ConnectionThreads threads_;
  std::unique_ptr<Listener> listener_;
};

// Whether the sender of the request that this thread is answering has hung up.
bool CallerHasLeft();

void ReplyJson(std::string json, httplib::Response& response);
// Answers {"error": {"code": "not_found", "message": "..."}}, with the status that fits.
void ReplyError(const absl::Status& status, httplib::Response& response);

}  // namespace genepool
