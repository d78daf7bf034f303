#include "server/rpc/routes.h"

#include "grpc/health/v1/health.pb.h"
#include "server/runtime/directory.h"
#include "server/runtime/thread_pool.h"
#include "server/service/methods.h"

namespace genepool {
namespace {

using grpc::health::v1::HealthCheckRequest;
using grpc::health::v1::HealthCheckResponse;

Route::Reply WatchReply(SessionManager& manager) {
  return [&manager, cursor = WatchCursor()](const Route::Message& request, Route::Message& response,
                                            bool& last, SessionManager::Done done) mutable {
    return manager.Watch(static_cast<const v1::WatchSessionRequest&>(request), cursor,
                         static_cast<v1::WatchSessionResponse&>(response),
                         [&cursor, &last, done = std::move(done)](absl::Status status) {
                           last = cursor.over;
                           done(std::move(status));
                         });
  };
}

// Calls `done` once, when the server starts or ceases to serve, or on being cancelled.
class HealthChange : public std::enable_shared_from_this<HealthChange> {
 public:
  HealthChange(const Service& service, bool serving, SessionManager::Done done)
      : service_(service), serving_(serving), done_(std::move(done)) {}

  void Poll() {
    if (over_) return;
    if (service_.directory.serving() != serving_) return End(absl::OkStatus());
    service_.pool.PostAt(service_.pool.Now() + absl::Milliseconds(500),
                         [self = shared_from_this()] { self->Poll(); });
  }
  void End(const absl::Status& status) {
    if (!over_.exchange(true)) done_(status);
  }

 private:
  const Service service_;
  const bool serving_;
  const SessionManager::Done done_;
  std::atomic<bool> over_ = false;
};

Route::Reply HealthReply(const Service& service) {
  return [service, sent = std::optional<bool>()](
             const Route::Message& request, Route::Message& response, const bool& last,
             const SessionManager::Done& done) mutable -> SessionManager::Cancel {
    const std::string& name = static_cast<const HealthCheckRequest&>(request).service();
    const bool known = name.empty() || name == OptimizerDescriptor().full_name();
    const auto report = [&, known, done](const absl::Status& status) {
      sent = service.directory.serving();
      static_cast<HealthCheckResponse&>(response).set_status(
          !known  ? HealthCheckResponse::SERVICE_UNKNOWN
          : *sent ? HealthCheckResponse::SERVING
                  : HealthCheckResponse::NOT_SERVING);
      done(status);
    };
    if (!sent) {
      report(known || !last ? absl::OkStatus() : absl::NotFoundError("there is no such service"));
      return {};
    }
    const auto change = std::make_shared<HealthChange>(service, *sent, report);
    change->Poll();
    return [change] { change->End(absl::CancelledError()); };
  };
}

}  // namespace

std::vector<Route> OptimizerRoutes(SessionManager& manager) {
  std::vector<Route> routes;
  for (const UnaryMethod& method : UnaryMethods()) {
    const auto reply = [&manager, &method](const Route::Message& request, Route::Message& response,
                                           bool& /*last*/, SessionManager::Done done) {
      return method.start(manager, request, response, std::move(done));
    };
    routes.push_back({method.descriptor, method.waits, [reply] { return reply; }});
    if (method.descriptor->name() != "Tell") continue;
    Route stream = routes.back();
    stream.method = OptimizerDescriptor().FindMethodByName("TellStream");
    routes.push_back(std::move(stream));
  }
  routes.push_back({OptimizerDescriptor().FindMethodByName("WatchSession"), /*waits=*/true,
                    [&manager] { return WatchReply(manager); }});
  return routes;
}

std::vector<Route> HealthRoutes(const Service& service) {
  const auto open = [service] { return HealthReply(service); };
  const google::protobuf::ServiceDescriptor& health =
      *HealthCheckRequest::descriptor()->file()->FindServiceByName("Health");
  return {{health.FindMethodByName("Check"), /*waits=*/false, open},
          {health.FindMethodByName("Watch"), /*waits=*/true, open}};
}

}  // namespace genepool
