#include <arpa/inet.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>

#include <array>
#include <mutex>
#include <optional>
#include <semaphore>
#include <stop_token>
#include <string>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/session/access.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/signals.h"
#include "dashboard/dashboard_routes.h"
#include "dashboard/report.h"
#include "dashboard/site.h"
#include "format/json.h"
#include "format/printable.h"

namespace genepool::cli {
namespace {

using google::protobuf::Message;

// The page says that the server is away, and asks again by itself.
constexpr absl::Duration kDashboardPatience = absl::Seconds(2);

// Runs the unary method that takes `request`, if it is one that the page reads.
absl::Status CallReadingMethod(const Client& client, const CallOptions& options,
                               const Message& request, Message& response) {
  absl::Status status = absl::UnimplementedError("the dashboard only reads");
  const auto offer = [&]<typename Request, typename Response>(absl::StatusOr<Response> (
                         Client::*method)(const Request&, const CallOptions&) const) {
    const auto* typed = dynamic_cast<const Request*>(&request);
    if (typed == nullptr) return;
    absl::StatusOr<Response> reply = (client.*method)(*typed, options);
    status = reply.status();
    if (reply.ok()) dynamic_cast<Response&>(response) = *std::move(reply);
  };
  offer(&Client::ListSessions);
  offer(&Client::GetSession);
  offer(&Client::GetOverview);
  offer(&Client::GetResult);
  offer(&Client::ListEvaluations);
  offer(&Client::ListAmendments);
  offer(&Client::QueryEvaluations);
  offer(&Client::Explain);
  return status;
}

// Passes the dashboard's calls on to the server, and no call that could change anything.
class ReadOnlyRelay {
 public:
  ReadOnlyRelay(const Arguments& arguments, std::stop_token stop)
      : arguments_(arguments), options_{.stop = std::move(stop), .patience = kDashboardPatience} {}

  absl::Status Call(const Message& request, Message& response) {
    if (LacksDataFolder(arguments_)) {
      if (request.GetDescriptor() == v1::ListSessionsRequest::descriptor()) return absl::OkStatus();
      return absl::NotFoundError(absl::StrCat("there is no data in ", arguments_.data));
    }
    ASSIGN_OR_RETURN(const Client client, Connected());
    const auto* watch = dynamic_cast<const v1::WatchSessionRequest*>(&request);
    return watch != nullptr ? WatchOnce(client, *watch, response)
                            : CallReadingMethod(client, options_, request, response);
  }

 private:
  // Not before it is needed, since the data folder may be made after this command has started.
  absl::StatusOr<Client> Connected() {
    const std::lock_guard lock(mutex_);
    if (!client_) {
      ASSIGN_OR_RETURN(client_, Connect(arguments_));
    }
    return *client_;
  }

  absl::Status WatchOnce(const Client& client, const v1::WatchSessionRequest& request,
                         Message& response) const {
    bool received = false;
    const auto receive = [&](const v1::WatchSessionResponse& first) {
      response.CopyFrom(first);
      received = true;
      return absl::CancelledError();
    };
    const absl::Status status = client.WatchSession(request, receive, options_);
    return received ? absl::OkStatus() : status;
  }

  const Arguments& arguments_;
  const CallOptions options_;
  std::mutex mutex_;
  std::optional<Client> client_;
};

absl::Status CheckLoopback(const std::string& listen) {
  const std::string host = listen.substr(0, listen.rfind(':'));
  in_addr ip{};
  if (host == "localhost" || host == "[::1]" ||
      (inet_pton(AF_INET, host.c_str(), &ip) == 1 &&
       ntohl(ip.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET)) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "--listen is \"", listen,
      "\", but must be a port of this machine's loopback, such as 127.0.0.1:8080. To show sessions "
      "to other machines, use genepool-server --http"));
}

absl::StatusOr<std::string> NewDashboardToken() {
  std::array<char, 24> bytes{};
  if (RAND_bytes(reinterpret_cast<unsigned char*>(bytes.data()), bytes.size()) != 1) {
    return absl::InternalError("the system gives no random numbers for a token");
  }
  return absl::BytesToHexString({bytes.data(), bytes.size()});
}

absl::Status CheckBearer(const httplib::Request& http, const std::string& token) {
  const std::string given = http.get_header_value("Authorization");
  const std::string expected = "Bearer " + token;
  if (given.size() == expected.size() &&
      CRYPTO_memcmp(given.data(), expected.data(), given.size()) == 0) {
    return absl::OkStatus();
  }
  return absl::UnauthenticatedError(
      "open the whole address that genepool dashboard printed, with its token");
}

void WaitForStop(const std::stop_token& stop) {
  std::binary_semaphore stopped(0);
  const std::stop_callback wake(stop, [&] { stopped.release(); });
  stopped.acquire();
}

}  // namespace

absl::Status ServeDashboard(const Arguments& arguments) {
  RETURN_IF_ERROR(CheckLoopback(arguments.listen));
  ASSIGN_OR_RETURN(const std::string token, NewDashboardToken());
  const GracefulStop interruption;
  ReadOnlyRelay relay(arguments, interruption.token());
  // A wrong address or token is reported here, and not in the page.
  v1::ListSessionsResponse sessions;
  RETURN_IF_ERROR(relay.Call(v1::ListSessionsRequest(), sessions));

  Site site({.listen = arguments.listen});
  const auto call = [&](const httplib::Request& http, const Message& request, Message& response) {
    RETURN_IF_ERROR(CheckBearer(http, token));
    return relay.Call(request, response);
  };
  AddDashboardRoutes(call, site.routes());
  ASSIGN_OR_RETURN(std::string url, site.Start());
  // A browser sends the fragment to nobody.
  absl::StrAppend(&url, "/#token=", token);
  RETURN_IF_ERROR(
      Print((arguments.json ? JsonObject().Add("url", JsonString(url)).Finish() : url) + "\n"));
  Note("Open this address in a browser. Ctrl-C ends the dashboard.");
  WaitForStop(interruption.token());
  return absl::OkStatus();
}

absl::Status WriteReport(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const Client client, ConnectToSessions(arguments));
  const auto read = [&client](const Message& request, Message& response) {
    return CallReadingMethod(client, {}, request, response);
  };
  ASSIGN_OR_RETURN(const std::string page, ReportPage(read, arguments.name));
  RETURN_IF_ERROR(WriteFile(arguments.output, page));
  if (arguments.json) {
    return Print(JsonObject().Add("report", JsonString(arguments.output)).Finish() + "\n");
  }
  return Print(absl::StrCat("The report is in ", Printable(arguments.output), "\n"));
}

}  // namespace genepool::cli
