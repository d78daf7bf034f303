#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/service/service.h"

namespace genepool {

class Site;

// Serves health, metrics, the dashboard and the JSON API, with the service's TLS and roles.
class HttpServer {
 public:
  // `listen` is HOST:PORT, where port 0 picks a free one. `hosts` are further names of the machine.
  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(const std::string& listen,
                                                           const std::vector<std::string>& hosts,
                                                           const Service& service);
  // Shut the sessions down first, so that no call is still waiting.
  ~HttpServer();

  // With the real port.
  const std::string& url() const { return url_; }

 private:
  explicit HttpServer(const Service& service);

  const Service service_;
  std::unique_ptr<Site> site_;
  std::string url_;
};

}  // namespace genepool
