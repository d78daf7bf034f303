#include "server/http/api.h"

#include <openssl/ssl.h>

#include <future>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "dashboard/connection_threads.h"
#include "dashboard/site.h"
#include "format/message_json.h"
#include "format/suggestion.h"
#include "server/access/gate.h"
#include "server/runtime/directory.h"
#include "server/service/methods.h"
#include "server/service/metrics.h"
#include "server/service/submission.h"
#include "server/spec/spec_reader.h"

namespace genepool {
namespace {

using google::protobuf::Message;

constexpr size_t kBodyBytes = 16 << 20;
constexpr std::chrono::milliseconds kPeerCheckInterval(250);
// Each holds a thread, and the rest are for health checks, the dashboard and results.
constexpr int kWaitingCalls = ConnectionThreads::kMost * 3 / 4;

absl::Status CheckMethodRole(const Service& service, const httplib::Request& caller,
                             const UnaryMethod& method) {
  return CheckRole(service, caller, RoleFor(method.descriptor->full_name()),
                   method.descriptor->name());
}

absl::Status RunMethod(const Service& service, const httplib::Request& caller,
                       const UnaryMethod& method, const Message& request, Message& response) {
  const auto done = std::make_shared<std::promise<absl::Status>>();
  std::future<absl::Status> status = done->get_future();
  const SessionManager::Cancel cancel =
      method.start(service.sessions, request, response,
                   [done](absl::Status result) { done->set_value(std::move(result)); });
  // Otherwise an ask would take candidates for a caller who has gone.
  while (cancel && status.wait_for(kPeerCheckInterval) == std::future_status::timeout) {
    if (CallerHasLeft()) cancel();
  }
  RETURN_IF_ERROR(status.get());
  // The token may have been withdrawn during the wait.
  return method.waits ? CheckMethodRole(service, caller, method) : absl::OkStatus();
}

bool MayWait(const Message& request) {
  const auto* tell = google::protobuf::DynamicCastToGenerated<v1::TellRequest>(&request);
  const auto* ask = tell != nullptr && tell->has_next()
                        ? &tell->next()
                        : google::protobuf::DynamicCastToGenerated<v1::AskRequest>(&request);
  return ask != nullptr && (!ask->has_wait() || ask->wait().ByteSizeLong() > 0);
}

// A browser asks the server before it sends this type to another origin, and is never told yes.
bool IsJsonBody(const httplib::Request& request) {
  const std::string type = absl::AsciiStrToLower(request.get_header_value("Content-Type"));
  return absl::StripAsciiWhitespace(type.substr(0, type.find(';'))) == "application/json" &&
         !request.has_header("Content-Encoding");
}

class Api {
 public:
  explicit Api(const Service& service) : service_(service) {
    for (const UnaryMethod& method : UnaryMethods()) {
      const std::string& name = method.descriptor->name();
      methods_[name] = {&method, service.metrics.CounterFor(name)};
      names_.push_back(name);
    }
  }

  void Answer(const httplib::Request& request, const httplib::ContentReader& read,
              httplib::Response& response) {
    const std::string name = request.matches[1];
    const auto found = methods_.find(name);
    if (found == methods_.end()) return ReplyError(NoSuchMethod(name), response);
    const Metrics::Clock::time_point start = Metrics::Clock::now();
    int http_status = 0;
    const absl::Status status = CatchExceptions(
        [&] { return Call(*found->second.method, request, read, response, http_status); });
    found->second.count(status.code(), start);
    if (!status.ok()) ReplyError(status, response);
    if (http_status != 0) response.status = http_status;
  }

 private:
  struct Entry {
    const UnaryMethod* method = nullptr;
    Metrics::CallCounter count;
  };

  absl::Status NoSuchMethod(const std::string& name) const {
    const std::optional<std::string> nearest = NearestName(name, names_);
    return absl::NotFoundError(absl::StrCat("there is no unary method ", name,
                                            nearest ? "; did you mean " + *nearest + "?" : ""));
  }

  // Sets `http_status` where it has one that says more than the error's code.
  absl::Status Call(const UnaryMethod& method, const httplib::Request& caller,
                    const httplib::ContentReader& read, httplib::Response& reply,
                    int& http_status) {
    RETURN_IF_ERROR(CheckMethodRole(service_, caller, method));
    if (!IsJsonBody(caller)) {
      http_status = 415;
      return absl::InvalidArgumentError(
          "the request needs the header \"Content-Type: application/json\", and no compression");
    }
    Reservation memory(service_.directory.capacity(), Reservation::For::kRequest);
    ASSIGN_OR_RETURN(const std::string body, ReadBody(caller, read, memory, http_status));
    RETURN_IF_ERROR(memory.Cover(MemoryToRead(body), "the request"));
    const std::unique_ptr<Message> request = NewMessage(method.descriptor->input_type());
    const std::unique_ptr<Message> response = NewMessage(method.descriptor->output_type());
    RETURN_IF_ERROR(ReadRequest(body, *request));

    const absl::StatusOr<Capacity::WaitingSlot> slot =
        MayWait(*request) ? slots_->TakeWaitingSlot() : Capacity::WaitingSlot();
    if (!slot.ok()) {
      return absl::ResourceExhaustedError(absl::StrCat(
          kWaitingCalls, " asks are waiting over HTTP, which is the limit; send \"wait\": 0"));
    }
    RETURN_IF_ERROR(RunMethod(service_, caller, method, *request, *response));
    ReplyJson(MessageJson(*response), reply);
    return absl::OkStatus();
  }

  static absl::StatusOr<std::string> ReadBody(const httplib::Request& request,
                                              const httplib::ContentReader& read,
                                              Reservation& memory, int& http_status) {
    std::string body;
    if (!request.has_header("Content-Length") && !request.has_header("Transfer-Encoding")) {
      return body;
    }
    absl::Status status;
    const bool whole = read([&](const char* data, size_t size) {
      if (body.append(data, size).size() <= kBodyBytes) {
        status = memory.Cover(static_cast<int64_t>(body.capacity()), "the request");
      } else {
        http_status = 413;
        status = absl::ResourceExhaustedError("the request is larger than the limit of 16 MiB");
      }
      return status.ok();
    });
    if (whole) return body;
    return status.ok() ? absl::InvalidArgumentError("the request's body is cut short") : status;
  }

  const Service& service_;
  std::map<std::string, Entry> methods_;
  std::vector<std::string> names_;
  const std::shared_ptr<Capacity> slots_ =
      std::make_shared<Capacity>(ServerLimits{.waiting = kWaitingCalls});
};

}  // namespace

absl::Status CheckRole(const Service& service, const httplib::Request& caller, Role needed,
                       absl::string_view action) {
  const std::string authorization = caller.get_header_value("Authorization");
  const bool has_certificate = caller.ssl != nullptr &&
                               SSL_get0_peer_certificate(caller.ssl) != nullptr &&
                               SSL_get_verify_result(caller.ssl) == X509_V_OK;
  return service.gate.Check({authorization, has_certificate}, needed, action);
}

absl::Status CallAndWait(const Service& service, const httplib::Request& caller,
                         const Message& request, Message& response) {
  for (const UnaryMethod& method : UnaryMethods()) {
    if (method.descriptor->input_type() != request.GetDescriptor()) continue;
    RETURN_IF_ERROR(CheckMethodRole(service, caller, method));
    return RunMethod(service, caller, method, request, response);
  }
  return absl::UnimplementedError("no unary method takes a " + request.GetTypeName());
}

void AddApiRoutes(const Service& service, httplib::Server& routes) {
  routes.Post("/v1/([A-Za-z]{1,40})",
              [api = std::make_shared<Api>(service)](
                  const httplib::Request& request, httplib::Response& response,
                  const httplib::ContentReader& read) { api->Answer(request, read, response); });
}

}  // namespace genepool
