#include "server/rpc/rpc_server.h"

#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <spdlog/spdlog.h>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "genepool/v1/optimizer.grpc.pb.h"
#include "grpc/health/v1/health.grpc.pb.h"
#include "server/access/tls.h"
#include "server/rpc/event_loop.h"
#include "server/rpc/guard.h"
#include "server/rpc/routes.h"
#include "server/runtime/directory.h"

namespace genepool {
namespace {

constexpr int kRequestBytes = 64 << 20;

// gRPC gives the cause of a failed bind only to its log, from the thread that starts the server.
thread_local std::string last_grpc_error;

void LogFromGrpc(gpr_log_func_args* entry) {
  if (entry->severity == GPR_LOG_SEVERITY_ERROR) last_grpc_error = entry->message;
  spdlog::debug("gRPC: {}", entry->message);
}

std::string CauseOfFailedBind() {
  for (const int error : {EADDRINUSE, EACCES, EADDRNOTAVAIL, ENOENT}) {
    std::string text = std::generic_category().message(error);
    if (absl::StrContains(last_grpc_error, text)) return text;
  }
  return "it is not an address of this machine";
}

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
  // By default a second server could take half of a port's connections.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // Idle workers may ping as often as they like, and ours find the dead ones.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 120'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 60'000);
}

}  // namespace

struct RpcServer::Parts {
  Parts(const Service& service, grpc::ServerBuilder& builder)
      : queue(builder.AddCompletionQueue()),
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

  RawService<v1::Optimizer> optimizer;
  RawService<grpc::health::v1::Health> health;
  std::unique_ptr<grpc::ServerCompletionQueue> queue;
  std::unique_ptr<grpc::Server> server;
  CallAcceptor calls;
  EventLoop loop;
};

RpcServer::RpcServer() = default;
RpcServer::~RpcServer() = default;

absl::StatusOr<std::unique_ptr<RpcServer>> RpcServer::Start(const std::string& listen,
                                                            const Service& service) {
  gpr_set_log_function(LogFromGrpc);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();

  std::unique_ptr<RpcServer> rpc(new RpcServer());
  grpc::ServerBuilder builder;
  Configure(service.directory.capacity()->limits(), builder);
  GuardReflection(service.gate, builder);
  int port = 0;
  builder.AddListeningPort(listen, CredentialsOf(service.tls), &port);
  rpc->parts_ = std::make_unique<Parts>(service, builder);
  if (rpc->parts_->server == nullptr || port == 0) {
    return absl::UnavailableError(
        absl::StrCat("cannot listen on ", listen, ": ", CauseOfFailedBind()));
  }
  rpc->address_ = listen.ends_with(":0") && !listen.starts_with("unix:")
                      ? absl::StrCat(listen.substr(0, listen.size() - 1), port)
                      : listen;
  return rpc;
}

}  // namespace genepool
