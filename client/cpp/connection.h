#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/cpp/call_end.h"
#include "client/cpp/channel.h"
#include "client/cpp/credentials.h"
#include "client/cpp/embedded_server.h"
#include "genepool/options.h"
#include "genepool/v1/optimizer.grpc.pb.h"

namespace genepool {

// The way to a server or to one of several, and the rule for retrying calls. Thread-safe.
class Connection {
 public:
  using Stub = v1::Optimizer::Stub;
  using Attempt = absl::FunctionRef<grpc::Status(Stub&, grpc::ClientContext&)>;

  static absl::StatusOr<std::shared_ptr<Connection>> Open(ClientOptions options);

  // Whether a call may rightly go on for ever. A proxy that cuts such a call off is no outage.
  enum class Length { kBrief, kOpenEnded };

  // Repeats `attempt` until the server answers it, patience runs out or the caller stops it.
  absl::Status Call(const CallOptions& options, Attempt attempt, Length length = Length::kBrief);
  // A repeat of these two asks only for the rest of the request's `wait`.
  absl::Status Ask(const CallOptions& options, v1::AskRequest request, v1::AskResponse& response);
  absl::Status Tell(const CallOptions& options, v1::TellRequest request,
                    v1::TellResponse& response);
  absl::StatusOr<std::string> CheckHealth(absl::Duration timeout);

 private:
  struct Route {
    size_t server = 0;  // An index of servers_.
    std::shared_ptr<ServerChannel> channel;
  };
  using Try = absl::FunctionRef<CallEnd(const Route&, absl::Time deadline)>;

  explicit Connection(ClientOptions options) : options_(std::move(options)) {}

  absl::Status UseEmbeddedServer();
  absl::Status UseAddresses();
  CallEnd TryOnce(const Route& route, absl::Time deadline, const std::stop_token& stop,
                  Attempt attempt) const;
  // `length` is that of the last try.
  absl::Status Repeat(const CallOptions& options, absl::FunctionRef<Length()> length, Try attempt);
  absl::Status Conclude(const Route& route, const CallEnd& end);
  absl::Status CheckTls(const Route& route, absl::string_view failure) const;
  Route CurrentRoute();
  absl::Status MoveOn(const Route& broken);
  absl::Duration Patience(const CallOptions& options) const;
  std::string ServerName(size_t server) const;

  const ClientOptions options_;
  Credentials credentials_;
  std::vector<std::string> servers_;  // Their addresses, or the folder of the embedded one.
  std::unique_ptr<EmbeddedServer> embedded_;
  std::atomic<bool> has_answered_ = false;
  std::mutex mutex_;  // Guards route_.
  Route route_;
};

}  // namespace genepool
