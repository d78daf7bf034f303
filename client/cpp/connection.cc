#include "client/cpp/connection.h"

#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <utility>

#include "absl/random/random.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/time/clock.h"
#include "base/status_macros.h"
#include "client/cpp/address.h"
#include "client/cpp/sleep.h"
#include "format/duration.h"

namespace genepool {
namespace {

constexpr absl::Duration kFirstContactPatience = absl::Milliseconds(500);
constexpr absl::Duration kFirstBackoff = absl::Milliseconds(20);
constexpr absl::Duration kLongestBackoff = absl::Seconds(2);
// An attempt that lasts this long has outlived the connect timeout, so it had reached the server.
constexpr absl::Duration kEstablishedAfter = absl::Milliseconds(3 * kConnectTimeoutMs);
// A proxy that cuts a call off sooner than this has not been waiting for the server.
constexpr absl::Duration kShortestProxyTimeout = absl::Milliseconds(100);
constexpr int kTriesIfUnclear = 5;

// The `wait` of an ask, which all its tries share. Else one above a proxy's timeout would never
// end.
class SharedWait {
 public:
  // Null for a call that does not ask.
  explicit SharedWait(v1::AskRequest* ask) : ask_(ask) {}

  void BeginTry() {
    if (ask_ == nullptr || !ask_->has_wait()) return;
    if (end_) {
      *ask_->mutable_wait() = ToProto(std::max(*end_ - absl::Now(), absl::ZeroDuration()));
    } else {
      end_ = absl::Now() + FromProto(ask_->wait());
    }
  }

  // Once the wait is over, a server that works answers at once.
  Connection::Length operator()() const {
    const bool may_wait =
        ask_ != nullptr && (!ask_->has_wait() || FromProto(ask_->wait()) > absl::ZeroDuration());
    return may_wait ? Connection::Length::kOpenEnded : Connection::Length::kBrief;
  }

 private:
  v1::AskRequest* const ask_;
  std::optional<absl::Time> end_;
};

// Spreads out the workers that lost their server at the same moment.
absl::Duration Jittered(absl::Duration backoff) {
  thread_local absl::InsecureBitGen random;
  return backoff * absl::Uniform(random, 0.5, 1.0);
}

// gRPC puts the system's error last: "failed to connect to all addresses; last error: UNKNOWN: ..."
absl::string_view LastError(absl::string_view message) {
  constexpr absl::string_view kMark = "last error: UNKNOWN: ";
  const size_t mark = message.find(kMark);
  return mark == absl::string_view::npos ? message : message.substr(mark + kMark.size());
}

// Whether a server was there, but no connection came about.
bool MayBeTlsFault(absl::string_view failure) {
  const std::string text = absl::AsciiStrToLower(failure);
  const auto has = [&](const char* words) { return absl::StrContains(text, words); };
  return has("failed to connect") &&
         std::ranges::none_of(std::array{"refused", "timed out", "timeout", "deadline"}, has);
}

}  // namespace

absl::StatusOr<std::shared_ptr<Connection>> Connection::Open(ClientOptions options) {
  std::shared_ptr<Connection> connection(new Connection(std::move(options)));
  RETURN_IF_ERROR(connection->options_.address.empty() ? connection->UseEmbeddedServer()
                                                       : connection->UseAddresses());
  RETURN_IF_ERROR(connection->MoveOn({}));
  return connection;
}

absl::Status Connection::UseEmbeddedServer() {
  if (options_.security != SecurityOptions()) {
    return absl::InvalidArgumentError(
        "a private server takes no token and no TLS; name the server that they are for");
  }
  ASSIGN_OR_RETURN(embedded_, EmbeddedServer::Claim(options_.data));
  servers_ = {options_.data.string()};
  has_answered_ = true;
  return absl::OkStatus();
}

absl::Status Connection::UseAddresses() {
  ASSIGN_OR_RETURN(credentials_, Credentials::Load(options_.security));
  servers_ = SplitAddresses(options_.address);
  const bool stays_here =
      !credentials_.token.empty() && !credentials_.tls && !options_.security.insecure;
  for (const std::string& address : servers_) {
    ASSIGN_OR_RETURN(const std::string target, GrpcTarget(address));
    if (stays_here && !IsLocalTarget(target)) {
      return absl::InvalidArgumentError(
          absl::StrCat("the token would travel to ", address,
                       " in the clear. Add --tls or --tls-ca, or allow it with --insecure"));
    }
  }
  return absl::OkStatus();
}

absl::Status Connection::Call(const CallOptions& options, Attempt attempt, Length length) {
  const auto same_length = [&] { return length; };
  return Repeat(options, same_length, [&](const Route& route, absl::Time deadline) {
    return TryOnce(route, deadline, options.stop, attempt);
  });
}

absl::Status Connection::Ask(const CallOptions& options, v1::AskRequest request,
                             v1::AskResponse& response) {
  SharedWait wait(&request);
  const auto ask = [&](Stub& stub, grpc::ClientContext& context) {
    wait.BeginTry();
    return stub.Ask(&context, request, &response);
  };
  return Repeat(options, wait, [&](const Route& route, absl::Time deadline) {
    return TryOnce(route, deadline, options.stop, ask);
  });
}

absl::Status Connection::Tell(const CallOptions& options, v1::TellRequest request,
                              v1::TellResponse& response) {
  SharedWait wait(request.has_next() ? request.mutable_next() : nullptr);
  const auto tell = [&](Stub& stub, grpc::ClientContext& context) {
    wait.BeginTry();
    return stub.Tell(&context, request, &response);
  };
  // A message on a stream can have no deadline of its own.
  bool may_stream = options.timeout == absl::InfiniteDuration();
  return Repeat(options, wait, [&](const Route& route, absl::Time deadline) {
    if (std::exchange(may_stream, false)) {
      wait.BeginTry();
      CallEnd end = route.channel->tells.Tell(request, response, options.stop);
      // A proxy resets a stream that has been idle or has carried much, without saying which. A
      // call of its own then gets through, or learns the cause.
      if (!end.WasReset()) return end;
    }
    return TryOnce(route, deadline, options.stop, tell);
  });
}

absl::StatusOr<std::string> Connection::CheckHealth(absl::Duration timeout) {
  size_t asked = 0;
  const auto check = [&](const Route& route, absl::Time /*deadline*/) {
    asked = route.server;
    grpc::ClientContext context;
    context.set_deadline(absl::ToChronoTime(absl::Now() + timeout));
    return CallEnd::Of(route.channel->CheckHealth(context), context);
  };
  const auto brief = [] { return Length::kBrief; };
  RETURN_IF_ERROR(Repeat({.patience = absl::ZeroDuration()}, brief, check));
  return embedded_ != nullptr ? CurrentRoute().channel->target : servers_[asked];
}

CallEnd Connection::TryOnce(const Route& route, absl::Time deadline, const std::stop_token& stop,
                            Attempt attempt) const {
  grpc::ClientContext context;
  credentials_.Present(context);
  if (deadline != absl::InfiniteFuture()) context.set_deadline(absl::ToChronoTime(deadline));
  const std::stop_callback cancel(stop, [&] { context.TryCancel(); });
  return CallEnd::Of(attempt(*route.channel->stub, context), context);
}

absl::Status Connection::Repeat(const CallOptions& options, absl::FunctionRef<Length()> length,
                                Try attempt) {
  const absl::Time deadline = absl::Now() + options.timeout;
  absl::Time outage_start = absl::InfiniteFuture();
  absl::Duration backoff = kFirstBackoff;
  int unclear_in_a_row = 0;
  std::map<size_t, std::string> causes;
  for (size_t failures = 1; !options.stop.stop_requested(); ++failures) {
    const Route route = CurrentRoute();
    const absl::Time start = absl::Now();
    const CallEnd end = attempt(route, deadline);
    const bool unclear = end.kind() == CallEnd::Kind::kUnclear;
    unclear_in_a_row = unclear ? unclear_in_a_row + 1 : 0;
    if (unclear ? unclear_in_a_row == kTriesIfUnclear : end.kind() != CallEnd::Kind::kOutage) {
      return Conclude(route, end);
    }
    if (options.stop.stop_requested()) break;

    const absl::Time now = absl::Now();
    const bool was_waiting =
        length() == Length::kOpenEnded &&
        now - start > (end.WasCutOff() ? kShortestProxyTimeout : kEstablishedAfter);
    if (now < outage_start || was_waiting) {
      outage_start = now;
      backoff = kFirstBackoff;
      failures = 1;
    }
    const std::string cause = end.status.error_message();
    if (absl::Status fault = CheckTls(route, cause); !fault.ok()) {
      MoveOn(route).IgnoreError();
      return fault;
    }
    causes[route.server] =
        absl::StrCat(ServerName(route.server), " is unavailable: ", LastError(cause));
    // Every server is tried before any waiting or giving up. A proxy's timeout calls for neither.
    if (failures % servers_.size() != 0 || (was_waiting && end.WasCutOff())) {
      RETURN_IF_ERROR(MoveOn(route));
      continue;
    }
    absl::Status outage = absl::UnavailableError(absl::StrJoin(
        causes, "\n", [](std::string* out, const auto& one) { out->append(one.second); }));
    const bool give_up = now - outage_start >= Patience(options) || now + backoff > deadline;
    if (give_up && unclear) return Conclude(route, end);
    if (!give_up && !SleepUnlessStopped(Jittered(backoff), options.stop)) break;
    // Also on giving up, so that the next call finds a channel that is not backing off.
    if (const absl::Status failed = MoveOn(route); !failed.ok()) {
      outage = absl::UnavailableError(failed.message());
    }
    if (give_up) return outage;
    if (has_answered_ && options_.on_retry) options_.on_retry(outage);
    backoff = std::min(2 * backoff, kLongestBackoff);
  }
  return absl::CancelledError("the call was stopped");
}

absl::Status Connection::Conclude(const Route& route, const CallEnd& end) {
  if (end.kind() == CallEnd::Kind::kTooLarge) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "the request is too large for a proxy in front of ", ServerName(route.server),
        " (HTTP 413). Raise the proxy's limit, which in nginx is client_max_body_size"));
  }
  const grpc::Status& answer = end.status;
  std::string message = answer.error_message();
  if (answer.error_code() != grpc::DEADLINE_EXCEEDED) {
    has_answered_ = true;
  } else if (servers_.size() > 1) {
    // Short calls end before a ping could show that the server is frozen.
    RETURN_IF_ERROR(MoveOn(route));
  }
  if (answer.error_code() == grpc::UNAUTHENTICATED) {
    message = absl::StrCat(ServerName(route.server), " does not accept this client: ", message,
                           "\nGive a valid token with --token-file or GENEPOOL_TOKEN",
                           credentials_.tls ? ", or a certificate with --client-cert" : "");
  }
  return {static_cast<absl::StatusCode>(answer.error_code()), message};
}

absl::Status Connection::CheckTls(const Route& route, absl::string_view failure) const {
  if (!MayBeTlsFault(failure)) return absl::OkStatus();
  const std::optional<std::string> fault = FindTlsFault(route.channel->target, credentials_.tls);
  if (!fault) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(ServerName(route.server), " ", *fault));
}

Connection::Route Connection::CurrentRoute() {
  const std::lock_guard lock(mutex_);
  return route_;
}

absl::Status Connection::MoveOn(const Route& broken) {
  const std::lock_guard lock(mutex_);
  if (route_.channel != broken.channel) return absl::OkStatus();  // Another call has seen to it.
  const size_t next = broken.channel == nullptr ? 0 : (broken.server + 1) % servers_.size();
  std::string address = servers_[next];
  if (embedded_ != nullptr) {
    ASSIGN_OR_RETURN(address, embedded_->EnsureRunning());
  }
  ASSIGN_OR_RETURN(const std::string target, GrpcTarget(address));
  route_ = {next, std::make_shared<ServerChannel>(target, credentials_, servers_.size() > 1)};
  return absl::OkStatus();
}

absl::Duration Connection::Patience(const CallOptions& options) const {
  const absl::Duration patience = options.patience.value_or(options_.patience);
  return has_answered_ ? patience : std::min(patience, kFirstContactPatience);
}

std::string Connection::ServerName(size_t server) const {
  return absl::StrCat("the server ", embedded_ != nullptr ? "of " : "at ", servers_[server]);
}

}  // namespace genepool
