#include "server/host/serve.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <iostream>
#include <memory>
#include <optional>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "base/endpoint.h"
#include "base/status_macros.h"
#include "server/access/gate.h"
#include "server/host/data_folder.h"
#include "server/host/detach.h"
#include "server/host/leadership.h"
#include "server/host/logging.h"
#include "server/host/machine_memory.h"
#include "server/host/private_socket.h"
#include "server/host/stop_watcher.h"
#include "server/http/http_server.h"
#include "server/rpc/rpc_server.h"
#include "server/runtime/directory.h"
#include "server/runtime/thread_pool.h"
#include "server/service/metrics.h"
#include "server/service/pulse.h"
#include "server/service/session_manager.h"
#include "server/store/postgres_store.h"
#include "server/store/sqlite_store.h"

namespace genepool {
namespace {

ShutdownCause AwaitShutdown(Gate& gate) {
  const std::function<void()> read_tokens = [&gate] {
    if (const absl::Status read = gate.ReadTokens(); !read.ok()) {
      spdlog::error("{}; the former tokens stay in force", std::string(read.message()));
    }
  };
  if (WaitForStop(gate.has_tokens() ? read_tokens : nullptr) == StopCause::kNoClients) {
    spdlog::info("stopping: the last client has left");
    return ShutdownCause::kNoClients;
  }
  spdlog::info("stopping on a signal");
  return ShutdownCause::kSignal;
}

ServerLimits LimitsOf(const ServerOptions& options) {
  // A waiting call takes a quarter of this, so together they stay within what gRPC may use.
  constexpr int64_t kMemoryPerWaitingCall = 64 << 10;
  ServerLimits limits;
  limits.sessions = options.max_sessions.value_or(limits.sessions);
  limits.memory = options.max_memory.value_or(DefaultMemoryLimit());
  limits.waiting = options.max_waiting.value_or(
      std::clamp<int64_t>(limits.memory / kMemoryPerWaitingCall, 1'000, limits.waiting));
  return limits;
}

// Where a server listens, and whom it lets in.
struct Listeners {
  Endpoint grpc;
  std::optional<Endpoint> http;
  Tls tls;
  std::unique_ptr<Gate> gate = std::make_unique<Gate>("", /*needs_certificate=*/false);
};

// How a server makes itself known.
struct Announcer {
  std::function<absl::Status(const std::string& address, const std::string& url)> announce;
  std::function<void()> withdraw;
};

void HoldSignals(const Listeners& listeners) {
  HoldStopSignals();
  if (listeners.gate->has_tokens()) HoldHangups();
}

// The life of a server. HoldSignals must have come before any thread. If other servers may share
// the store, `shared` is that store too.
absl::Status Serve(Store& store, const Listeners& listeners, const ServerOptions& options,
                   const Announcer& announcer, PostgresStore* shared = nullptr) {
  Metrics metrics;
  const std::unique_ptr<Store> timed_store = metrics.Timed(store);
  ThreadPool pool;
  Directory sessions(*timed_store, pool, LimitsOf(options));
  SessionManager manager(sessions);
  std::optional<Leadership> leadership;
  Pulse pulse;
  const Service service{manager, sessions, pool, *listeners.gate, listeners.tls, metrics, pulse};
  std::unique_ptr<RpcServer> rpc;
  std::unique_ptr<HttpServer> http;
  ShutdownCause cause = ShutdownCause::kSignal;
  const absl::Cleanup stop = [&] {
    announcer.withdraw();
    leadership.reset();
    sessions.Shutdown(cause);
    rpc.reset();
    http.reset();
    pool.Stop();
  };
  RETURN_IF_ERROR(shared != nullptr
                      ? leadership.emplace(*shared, sessions, options.failover).Start()
                      : sessions.TakeOver([] { return true; }));
  ASSIGN_OR_RETURN(rpc, RpcServer::Start(listeners.grpc, service));
  if (listeners.http) {
    ASSIGN_OR_RETURN(http,
                     HttpServer::Start(listeners.http->address(), options.http_hosts, service));
  }
  RETURN_IF_ERROR(announcer.announce(rpc->address(), http != nullptr ? http->url() : ""));
  cause = AwaitShutdown(*listeners.gate);
  return leadership ? leadership->Stop() : absl::OkStatus();
}

using Ready = std::function<void(const std::string& address, const std::string& url)>;

// For a server that has claimed `folder`.
absl::Status ServeFolder(const DataFolder& folder, const Listeners& listeners,
                         const ServerOptions& options, const Ready& ready) {
  HoldSignals(listeners);
  ASSIGN_OR_RETURN(const std::unique_ptr<Store> store, OpenSqliteStore(folder.database_file()));
  const auto announce = [&](const std::string& address, const std::string& url) {
    RETURN_IF_ERROR(folder.Publish(address));
    spdlog::info("genepool-server {} (pid {}) serves {} at {}", GENEPOOL_VERSION, getpid(),
                 folder.path().native(), address);
    ready(address, url);
    return absl::OkStatus();
  };
  return Serve(*store, listeners, options, {announce, [&] { folder.Withdraw(); }});
}

absl::Status ServeDetached(const DataFolder& folder, const ServerOptions& options,
                           const ReadyCallback& ready) {
  RETURN_IF_ERROR(LogToFile(folder.log_file(), options.log));
  ASSIGN_OR_RETURN(Endpoint endpoint, ChoosePrivateSocket(folder));
  ASSIGN_OR_RETURN(OwnedFd clients_lock, folder.OpenClientsLock());
  return ServeFolder(folder, {std::move(endpoint)}, options,
                     [&](const std::string& address, const std::string& /*url*/) {
                       ready(address);
                       StopWithLastClient(std::move(clients_lock));
                     });
}

absl::StatusOr<std::string> FindOrStartServer(const ServerOptions& options) {
  ASSIGN_OR_RETURN(DataFolder folder, DataFolder::Open(options.data));
  ASSIGN_OR_RETURN(const std::optional<ServerRecord> running, folder.ClaimOrFindServer());
  if (running) return running->address;
  return StartDetached(
      [&](const ReadyCallback& ready) { return ServeDetached(folder, options, ready); },
      {folder.folder_fd(), folder.lock_fd()});
}

absl::StatusOr<Endpoint> AllowedEndpoint(absl::string_view flag, const std::string& address,
                                         const ServerOptions& options) {
  absl::StatusOr<Endpoint> endpoint = Endpoint::Parse(address);
  if (!endpoint.ok()) {
    return absl::InvalidArgumentError(absl::StrCat(flag, ": ", endpoint.status().message()));
  }
  const bool knows_callers = !options.token_file.empty() || !options.tls.client_ca.empty();
  if (endpoint->IsLocal() || (options.tls.enabled() && knows_callers)) return endpoint;
  const char* danger = !knows_callers
                           ? "anyone who reaches it can read, change and delete every session"
                           : "its tokens can be read on the way";
  if (options.insecure) {
    spdlog::warn("{} is open to other machines, and {}", address, danger);
    return endpoint;
  }
  return absl::InvalidArgumentError(
      absl::StrCat(flag, " ", address, " is open to other machines, and ", danger, ". Add ",
                   options.tls.enabled() ? "" : "--tls-cert and --tls-key",
                   options.tls.enabled() || knows_callers ? "" : " with ",
                   knows_callers ? "" : "--token-file or --tls-client-ca",
                   ", or else --insecure if you trust the network"));
}

absl::StatusOr<Listeners> ListenersOf(const ServerOptions& options) {
  ASSIGN_OR_RETURN(Tls tls, ReadTlsFiles(options.tls));
  ASSIGN_OR_RETURN(Endpoint grpc, AllowedEndpoint("--listen", options.listen, options));
  Listeners listeners{std::move(grpc), std::nullopt, std::move(tls),
                      std::make_unique<Gate>(options.token_file, !options.tls.client_ca.empty())};
  if (options.http.starts_with("unix:")) {
    return absl::InvalidArgumentError("--http needs HOST:PORT");
  }
  if (!options.http.empty()) {
    ASSIGN_OR_RETURN(listeners.http, AllowedEndpoint("--http", options.http, options));
  }
  RETURN_IF_ERROR(listeners.gate->ReadTokens());
  return listeners;
}

absl::Status CheckPortsFree(const Listeners& listeners) {
  RETURN_IF_ERROR(listeners.grpc.CheckFree());
  return listeners.http ? listeners.http->CheckFree() : absl::OkStatus();
}

void PrintAddresses(const std::string& address, const std::string& url) {
  std::cout << "listening on " << address << '\n'
            << (url.empty() ? "" : "web on " + url + '\n') << std::flush;
}

absl::Status ServeDatabase(const Listeners& listeners, const ServerOptions& options) {
  absl::StatusOr<PostgresUrl> database = PostgresUrl::Parse(options.postgres);
  if (!database.ok()) {
    return absl::InvalidArgumentError(absl::StrCat("--postgres: ", database.status().message()));
  }
  RETURN_IF_ERROR(CheckPortsFree(listeners));
  HoldSignals(listeners);
  PostgresStore store(*std::move(database), options.failover);
  const auto announce = [&](const std::string& address, const std::string& url) {
    spdlog::info("genepool-server {} (pid {}) listens at {} for {}", GENEPOOL_VERSION, getpid(),
                 address, store.name());
    PrintAddresses(address, url);
    return absl::OkStatus();
  };
  return Serve(store, listeners, options, {announce, [] {}}, &store);
}

}  // namespace

absl::Status RunStandAlone(const ServerOptions& options) {
  LogToStandardError(options.log);
  ASSIGN_OR_RETURN(const Listeners listeners, ListenersOf(options));
  if (!options.postgres.empty()) return ServeDatabase(listeners, options);
  ASSIGN_OR_RETURN(DataFolder folder, DataFolder::Open(options.data));
  ASSIGN_OR_RETURN(const std::optional<ServerRecord> running, folder.ClaimOrFindServer());
  if (running) {
    return absl::FailedPreconditionError(absl::StrCat(
        "the data folder ", folder.path().native(), " is in use by the server at ",
        running->address, " (pid ", running->pid, "); stop it, or choose another with --data"));
  }
  RETURN_IF_ERROR(CheckPortsFree(listeners));
  return ServeFolder(folder, listeners, options, PrintAddresses);
}

absl::Status RunEmbedded(const ServerOptions& options) {
  ASSIGN_OR_RETURN(const std::string address, FindOrStartServer(options));
  std::cout << address << '\n' << std::flush;
  return absl::OkStatus();
}

}  // namespace genepool
