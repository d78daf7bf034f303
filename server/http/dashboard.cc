#include "server/http/dashboard.h"

#include <future>
#include <memory>

#include "base/status_macros.h"
#include "dashboard/dashboard_routes.h"
#include "server/http/api.h"
#include "server/service/session_manager.h"

namespace genepool {
namespace {

// It comes at once.
absl::Status ReadFirstNews(const Service& service, const httplib::Request& http,
                           const v1::WatchSessionRequest& request,
                           v1::WatchSessionResponse& response) {
  RETURN_IF_ERROR(CheckRole(service, http, Role::kViewer, "WatchSession"));
  WatchCursor cursor;
  const auto outcome = std::make_shared<std::promise<absl::Status>>();
  std::future<absl::Status> awaited = outcome->get_future();
  service.sessions.Watch(request, cursor, response,
                         [outcome](const absl::Status& status) { outcome->set_value(status); });
  return awaited.get();
}

}  // namespace

void AddDashboard(const Service& service, httplib::Server& server) {
  const auto call = [&service](const httplib::Request& http,
                               const google::protobuf::Message& request,
                               google::protobuf::Message& response) {
    if (const auto* watch = dynamic_cast<const v1::WatchSessionRequest*>(&request)) {
      return ReadFirstNews(service, http, *watch,
                           dynamic_cast<v1::WatchSessionResponse&>(response));
    }
    return CallAndWait(service, http, request, response);
  };
  AddDashboardRoutes(call, server);
}

}  // namespace genepool
