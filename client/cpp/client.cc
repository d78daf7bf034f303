#include "genepool/client.h"

#include <cstdint>
#include <utility>

#include "absl/random/random.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cpp/connection.h"
#include "format/utf8.h"

namespace genepool {
namespace {

using Stub = Connection::Stub;

template <typename Request, typename Response>
absl::StatusOr<Response> Unary(Connection& connection,
                               grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                            Response*),
                               const Request& request, const CallOptions& options) {
  Response response;
  RETURN_IF_ERROR(connection.Call(options, [&](Stub& stub, grpc::ClientContext& context) {
    return (stub.*method)(&context, request, &response);
  }));
  return response;
}

template <typename Request>
void FillRequestId(Request& request) {
  if (request.request_id().empty()) request.set_request_id(NewRequestId());
}

}  // namespace

std::string NewRequestId() {
  thread_local absl::BitGen random;
  return absl::StrCat(absl::Hex(absl::Uniform<uint64_t>(random), absl::kZeroPad16),
                      absl::Hex(absl::Uniform<uint64_t>(random), absl::kZeroPad16));
}

absl::StatusOr<Client> Client::Connect(ClientOptions options) {
  ASSIGN_OR_RETURN(std::shared_ptr<Connection> connection, Connection::Open(std::move(options)));
  return Client(std::move(connection));
}

absl::StatusOr<v1::Session> Client::CreateSession(v1::CreateSessionRequest request,
                                                  const CallOptions& options) const {
  FillRequestId(request);
  return Unary(*connection_, &Stub::CreateSession, request, options);
}

absl::StatusOr<v1::Session> Client::GetSession(const v1::GetSessionRequest& request,
                                               const CallOptions& options) const {
  return Unary(*connection_, &Stub::GetSession, request, options);
}

absl::StatusOr<v1::ListSessionsResponse> Client::ListSessions(
    const v1::ListSessionsRequest& request, const CallOptions& options) const {
  return Unary(*connection_, &Stub::ListSessions, request, options);
}

absl::StatusOr<v1::Session> Client::UpdateSession(v1::UpdateSessionRequest request,
                                                  const CallOptions& options) const {
  FillRequestId(request);
  return Unary(*connection_, &Stub::UpdateSession, request, options);
}

absl::Status Client::DeleteSession(const v1::DeleteSessionRequest& request,
                                   const CallOptions& options) const {
  int attempts = 0;
  absl::Status status = connection_->Call(options, [&](Stub& stub, grpc::ClientContext& context) {
    ++attempts;
    google::protobuf::Empty response;
    return stub.DeleteSession(&context, request, &response);
  });
  const bool done_by_lost_attempt =
      absl::IsNotFound(status) && attempts > 1 && !request.uid().empty();
  return done_by_lost_attempt ? absl::OkStatus() : status;
}

absl::StatusOr<v1::AskResponse> Client::Ask(v1::AskRequest request,
                                            const CallOptions& options) const {
  FillRequestId(request);
  v1::AskResponse response;
  RETURN_IF_ERROR(connection_->Ask(options, std::move(request), response));
  return response;
}

absl::StatusOr<v1::TellResponse> Client::Tell(v1::TellRequest request,
                                              const CallOptions& options) const {
  if (request.has_next()) FillRequestId(*request.mutable_next());
  for (v1::Result& result : *request.mutable_results()) {
    if (result.has_failure()) result.set_failure(ValidUtf8(result.failure()));
  }
  v1::TellResponse response;
  RETURN_IF_ERROR(connection_->Tell(options, std::move(request), response));
  return response;
}

absl::StatusOr<v1::RenewLeaseResponse> Client::RenewLease(const v1::RenewLeaseRequest& request,
                                                          const CallOptions& options) const {
  return Unary(*connection_, &Stub::RenewLease, request, options);
}

absl::Status Client::ReleaseLease(const v1::ReleaseLeaseRequest& request,
                                  const CallOptions& options) const {
  return Unary(*connection_, &Stub::ReleaseLease, request, options).status();
}

absl::StatusOr<v1::ListPendingResponse> Client::ListPending(const v1::ListPendingRequest& request,
                                                            const CallOptions& options) const {
  return Unary(*connection_, &Stub::ListPending, request, options);
}

absl::StatusOr<v1::ChangeHistoryResponse> Client::ChangeHistory(v1::ChangeHistoryRequest request,
                                                                const CallOptions& options) const {
  FillRequestId(request);
  for (v1::Correction& correction : *request.mutable_amend()) {
    if (correction.has_failure()) correction.set_failure(ValidUtf8(correction.failure()));
  }
  return Unary(*connection_, &Stub::ChangeHistory, request, options);
}

absl::StatusOr<v1::ListAmendmentsResponse> Client::ListAmendments(
    const v1::ListAmendmentsRequest& request, const CallOptions& options) const {
  return Unary(*connection_, &Stub::ListAmendments, request, options);
}

absl::StatusOr<v1::GetResultResponse> Client::GetResult(const v1::GetResultRequest& request,
                                                        const CallOptions& options) const {
  return Unary(*connection_, &Stub::GetResult, request, options);
}

absl::StatusOr<v1::GetPopulationResponse> Client::GetPopulation(
    const v1::GetPopulationRequest& request, const CallOptions& options) const {
  return Unary(*connection_, &Stub::GetPopulation, request, options);
}

absl::StatusOr<v1::ListEvaluationsResponse> Client::ListEvaluations(
    const v1::ListEvaluationsRequest& request, const CallOptions& options) const {
  return Unary(*connection_, &Stub::ListEvaluations, request, options);
}

absl::StatusOr<v1::GetOverviewResponse> Client::GetOverview(const v1::GetOverviewRequest& request,
                                                            const CallOptions& options) const {
  return Unary(*connection_, &Stub::GetOverview, request, options);
}

absl::StatusOr<v1::QueryEvaluationsResponse> Client::QueryEvaluations(
    const v1::QueryEvaluationsRequest& request, const CallOptions& options) const {
  return Unary(*connection_, &Stub::QueryEvaluations, request, options);
}

absl::StatusOr<v1::Explanation> Client::Explain(const v1::ExplainRequest& request,
                                                const CallOptions& options) const {
  return Unary(*connection_, &Stub::Explain, request, options);
}

absl::Status Client::WatchSession(v1::WatchSessionRequest request, const WatchReceiver& receive,
                                  const CallOptions& options) const {
  absl::Status received;
  const auto watch = [&](Stub& stub, grpc::ClientContext& context) {
    const auto stream = stub.WatchSession(&context, request);
    v1::WatchSessionResponse message;
    while (received.ok() && stream->Read(&message)) {
      request.set_uid(message.session().uid());
      if (!message.generations().empty()) {
        request.set_start_generation(message.generations().rbegin()->generation() + 1);
      }
      received = receive(message);
    }
    if (!received.ok()) context.TryCancel();
    const grpc::Status finished = stream->Finish();
    return received.ok() ? finished : grpc::Status::OK;
  };
  RETURN_IF_ERROR(connection_->Call(options, watch, Connection::Length::kOpenEnded));
  return received;
}

absl::StatusOr<std::string> Client::CheckHealth(absl::Duration timeout) const {
  return connection_->CheckHealth(timeout);
}

}  // namespace genepool
