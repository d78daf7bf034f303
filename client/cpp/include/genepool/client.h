#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "genepool/options.h"
#include "genepool/v1/optimizer.pb.h"

namespace genepool {

class Connection;

// A unique text for a `request_id`.
std::string NewRequestId();

// Whether a session in this state has nothing more to hand out.
inline bool HasEnded(v1::State state) {
  return state == v1::STATE_FINISHED || state == v1::STATE_FAILED;
}

// The calls of genepool.v1.Optimizer, which optimizer.proto describes. Each is retried while the
// server is unavailable, and gets a `request_id` if it needs one and has none.
//
// A client is thread-safe. Copies share one connection, and the last keeps an embedded server up.
class Client {
 public:
  // Starts or joins the embedded server if there is no address. A server at an address is first
  // contacted by the first call.
  static absl::StatusOr<Client> Connect(ClientOptions options = {});

  absl::StatusOr<v1::Session> CreateSession(v1::CreateSessionRequest request,
                                            const CallOptions& options = {}) const;
  absl::StatusOr<v1::Session> GetSession(const v1::GetSessionRequest& request,
                                         const CallOptions& options = {}) const;
  absl::StatusOr<v1::ListSessionsResponse> ListSessions(const v1::ListSessionsRequest& request,
                                                        const CallOptions& options = {}) const;
  absl::StatusOr<v1::Session> UpdateSession(v1::UpdateSessionRequest request,
                                            const CallOptions& options = {}) const;
  absl::Status DeleteSession(const v1::DeleteSessionRequest& request,
                             const CallOptions& options = {}) const;

  absl::StatusOr<v1::AskResponse> Ask(v1::AskRequest request,
                                      const CallOptions& options = {}) const;
  // Bytes of a failure message that are not UTF-8 are replaced.
  absl::StatusOr<v1::TellResponse> Tell(v1::TellRequest request,
                                        const CallOptions& options = {}) const;
  absl::StatusOr<v1::RenewLeaseResponse> RenewLease(const v1::RenewLeaseRequest& request,
                                                    const CallOptions& options = {}) const;
  absl::Status ReleaseLease(const v1::ReleaseLeaseRequest& request,
                            const CallOptions& options = {}) const;
  absl::StatusOr<v1::ListPendingResponse> ListPending(const v1::ListPendingRequest& request,
                                                      const CallOptions& options = {}) const;

  // Bytes of a failure message that are not UTF-8 are replaced.
  absl::StatusOr<v1::ChangeHistoryResponse> ChangeHistory(v1::ChangeHistoryRequest request,
                                                          const CallOptions& options = {}) const;
  absl::StatusOr<v1::ListAmendmentsResponse> ListAmendments(
      const v1::ListAmendmentsRequest& request, const CallOptions& options = {}) const;

  absl::StatusOr<v1::GetResultResponse> GetResult(const v1::GetResultRequest& request,
                                                  const CallOptions& options = {}) const;
  absl::StatusOr<v1::GetPopulationResponse> GetPopulation(const v1::GetPopulationRequest& request,
                                                          const CallOptions& options = {}) const;
  absl::StatusOr<v1::ListEvaluationsResponse> ListEvaluations(
      const v1::ListEvaluationsRequest& request, const CallOptions& options = {}) const;
  absl::StatusOr<v1::GetOverviewResponse> GetOverview(const v1::GetOverviewRequest& request,
                                                      const CallOptions& options = {}) const;
  absl::StatusOr<v1::QueryEvaluationsResponse> QueryEvaluations(
      const v1::QueryEvaluationsRequest& request, const CallOptions& options = {}) const;
  absl::StatusOr<v1::Explanation> Explain(const v1::ExplainRequest& request,
                                          const CallOptions& options = {}) const;

  // Passes each message to `receive` until the session ends or `receive` returns an error. A
  // broken stream goes on where it broke.
  using WatchReceiver = std::function<absl::Status(const v1::WatchSessionResponse&)>;
  absl::Status WatchSession(v1::WatchSessionRequest request, const WatchReceiver& receive,
                            const CallOptions& options = {}) const;

  // The address of a server that is serving. Each is asked once, and has `timeout` to answer.
  absl::StatusOr<std::string> CheckHealth(absl::Duration timeout = absl::Seconds(3)) const;

 private:
  explicit Client(std::shared_ptr<Connection> connection) : connection_(std::move(connection)) {}

  std::shared_ptr<Connection> connection_;
};

// A request about this very session, and no later one of its name.
template <typename Request>
Request RequestFor(const v1::Session& session) {
  Request request;
  request.set_session(session.name());
  request.set_uid(session.uid());
  return request;
}

}  // namespace genepool
