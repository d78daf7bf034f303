#include "server/http/http_server.h"

#include "base/status_macros.h"
#include "dashboard/site.h"
#include "server/access/gate.h"
#include "server/access/tls.h"
#include "server/http/api.h"
#include "server/http/dashboard.h"
#include "server/runtime/directory.h"
#include "server/service/metrics.h"
#include "server/service/pulse.h"

namespace genepool {
namespace {

void AddOperationRoutes(const Service& service, httplib::Server& server) {
  server.Get("/livez",
             [&service](const httplib::Request& /*request*/, httplib::Response& response) {
               const bool alive = service.pulse.alive();
               response.status = alive ? 200 : 503;
               response.set_content(alive ? "ok\n" : "not accepting calls\n", "text/plain");
             });
  server.Get("/healthz",
             [&service](const httplib::Request& /*request*/, httplib::Response& response) {
               const bool serving = service.directory.serving() && service.pulse.alive();
               response.status = serving ? 200 : 503;
               response.set_content(serving ? "ok\n" : "not serving\n", "text/plain");
             });
  server.Get("/metrics", [&service](const httplib::Request& request, httplib::Response& response) {
    const absl::Status allowed = CheckRole(service, request, Role::kViewer, "/metrics");
    if (!allowed.ok()) return ReplyError(allowed, response);
    response.set_content(service.metrics.Text(service.directory),
                         "text/plain; version=0.0.4; charset=utf-8");
  });
}

}  // namespace

HttpServer::HttpServer(const Service& service) : service_(service) {}
HttpServer::~HttpServer() = default;

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(const std::string& listen,
                                                              const std::vector<std::string>& hosts,
                                                              const Service& service) {
  SiteOptions options{
      .listen = listen, .any_host = service.gate.guards(), .hosts = hosts, .has_api = true};
  if (service.tls.enabled()) {
    options.configure_tls = [&tls = service.tls](SSL_CTX& context) {
      return ConfigureTls(tls, context).ok();
    };
  }
  std::unique_ptr<HttpServer> http(new HttpServer(service));
  http->site_ = std::make_unique<Site>(std::move(options));
  httplib::Server& routes = http->site_->routes();
  AddOperationRoutes(http->service_, routes);
  AddApiRoutes(http->service_, routes);
  AddDashboard(http->service_, routes);
  ASSIGN_OR_RETURN(http->url_, http->site_->Start());
  return http;
}

}  // namespace genepool
