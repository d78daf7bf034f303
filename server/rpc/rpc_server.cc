#include "server/rpc/rpc_server.h"

#include <grpc/support/log.h>
#include <grpcpp/alarm.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <spdlog/spdlog.h>

#include "base/status_macros.h"
#include "genepool/v1/optimizer.grpc.pb.h"
#include "grpc/health/v1/health.grpc.pb.h"
#include "server/access/tls.h"
#include "server/rpc/event_loop.h"
#include "server/rpc/guard.h"
#include "server/rpc/routes.h"
#include "server/runtime/directory.h"
#include "server/service/pulse.h"

namespace genepool {
namespace {

constexpr int kRequestBytes = 64 << 20;

// For the store, the log and the HTTP port.
constexpr int kReservedDescriptors = 64;

void LogFromGrpc(gpr_log_func_args* entry) { spdlog::debug("gRPC: {}", entry->message); }

std::shared_ptr<grpc::ServerCredentials> CredentialsOf(const Tls& tls) {
  if (!tls.enabled()) return grpc::InsecureServerCredentials();
  // Whether a client needs a certificate is the Gate's matter, so that health stays public.
  grpc::SslServerCredentialsOptions options(tls.client_ca.empty()
                                                ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                                                : GRPC_SSL_REQUEST_CLIENT_CERTIFICATE_AND_VERIFY);
  options.pem_root_certs = tls.client_ca;
  options.pem_key_cert_pairs.push_back({tls.key, tls.certificate});
  return grpc::SslServerCredentials(options);
}

void Configure(const ServerLimits& limits, grpc::ServerBuilder& builder) {
  builder.SetMaxReceiveMessageSize(kRequestBytes);
  // gRPC would inflate a message in full before it looked at the size.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  // For connections and for requests on their way in, which no reservation covers yet.
  builder.SetResourceQuota(
      grpc::ResourceQuota().Resize(std::max(limits.memory / 4, int64_t{3} * kRequestBytes)));
  // Idle workers may ping as often as they like, and ours find the dead ones.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 120'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 60'000);
}

}  // namespace

// Sends each beat through the queue that calls come by.
class PulseRelay {
 public:
  explicit PulseRelay(Pulse& pulse) : pulse_(pulse) {}

  void Report(bool accepting, grpc::CompletionQueue& queue) {
    if (std::exchange(accepting_, accepting) && !accepting)
      spdlog::error("cannot accept connections");
    if (!accepting) return pulse_.Stop();
    if (!under_way_.exchange(true))
      alarm_.emplace().Set(&queue, std::chrono::system_clock::now(), &arrive_);
  }

 private:
  Pulse& pulse_;
  bool accepting_ = true;
  std::atomic<bool> under_way_ = false;
  std::optional<grpc::Alarm> alarm_;
  Event arrive_ = [this](bool /*ok*/) {
    pulse_.Beat();
    under_way_ = false;
  };
};

struct RpcServer::Parts {
  Parts(const Service& service, grpc::ServerBuilder& builder)
      : relay(service.pulse),
        acceptor(builder.experimental().AddExternalConnectionAcceptor(
            grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
            CredentialsOf(service.tls))),
        queue(builder.AddCompletionQueue()),
        server(builder.RegisterService(&optimizer).RegisterService(&health).BuildAndStart()),
        calls(*queue, service),
        loop(*queue, service.pool) {
    if (server == nullptr) return;
    for (Route& route : OptimizerRoutes(service.sessions))
      calls.Accept(optimizer, std::move(route));
    for (Route& route : HealthRoutes(service)) calls.Accept(health, std::move(route));
  }

  ~Parts() {
    // The grace lets the last replies out; idle connections would otherwise hold the server up.
    constexpr std::chrono::milliseconds kGrace(250);
    if (server != nullptr) server->Shutdown(std::chrono::system_clock::now() + kGrace);
    calls.AwaitEnd();
    queue->Shutdown();
  }

  void Serve(OwnedFd connection) const {
    grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters parameters;
    parameters.fd = connection.Release();
    acceptor->HandleNewConnection(&parameters);
  }

  PulseRelay relay;
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor;
  RawService<v1::Optimizer> optimizer;
  RawService<grpc::health::v1::Health> health;
  std::unique_ptr<grpc::ServerCompletionQueue> queue;
  std::unique_ptr<grpc::Server> server;
  CallAcceptor calls;
  EventLoop loop;
};

RpcServer::RpcServer() = default;
RpcServer::~RpcServer() = default;

absl::StatusOr<std::unique_ptr<RpcServer>> RpcServer::Start(const Endpoint& endpoint,
                                                            const Service& service) {
  gpr_set_log_function(LogFromGrpc);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();

  std::unique_ptr<RpcServer> rpc(new RpcServer());
  ASSIGN_OR_RETURN(rpc->listener_,
                   Listener::Bind(endpoint.WithBothFamilies(), kReservedDescriptors));
  grpc::ServerBuilder builder;
  Configure(service.directory.capacity()->limits(), builder);
  GuardReflection(service.gate, builder);
  rpc->parts_ = std::make_unique<Parts>(service, builder);
  Parts& parts = *rpc->parts_;
  if (parts.server == nullptr) return absl::InternalError("gRPC did not start");
  const auto report = [&parts](bool accepting, int64_t refused) {
    parts.relay.Report(accepting, *parts.queue);
    if (refused > 0)
      spdlog::warn("refused {} connections for want of descriptors; raise ulimit -n", refused);
  };
  rpc->listener_->Start(
      {[&parts](OwnedFd connection) { parts.Serve(std::move(connection)); }, report});
  return rpc;
}

}  // namespace genepool
