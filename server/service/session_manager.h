#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "genepool/v1/optimizer.pb.h"

namespace genepool {

class Analyst;
class Directory;
class Explanations;

// How far a watcher has come.
struct WatchCursor {
  int64_t next_generation = 0;
  v1::State state = v1::STATE_UNSPECIFIED;
  std::string uid;
  absl::Time last_message = absl::InfinitePast();
  bool over = false;
};

// The service, whatever carries its messages; optimizer.proto describes each call.
//
// No method blocks. Each calls `done` once, on any thread, perhaps before it returns; the request
// and the response must live until then. Those that may wait return a way to end the wait.
class SessionManager {
 public:
  using Done = std::function<void(absl::Status)>;
  using Cancel = std::function<void()>;

  explicit SessionManager(Directory& directory);

  void CreateSession(const v1::CreateSessionRequest& request, v1::Session& response, Done done);
  void ListSessions(const v1::ListSessionsRequest& request, v1::ListSessionsResponse& response,
                    Done done);
  void DeleteSession(const v1::DeleteSessionRequest& request, google::protobuf::Empty& response,
                     Done done);
  void GetSession(const v1::GetSessionRequest& request, v1::Session& response, Done done);
  void UpdateSession(const v1::UpdateSessionRequest& request, v1::Session& response, Done done);
  Cancel Ask(const v1::AskRequest& request, v1::AskResponse& response, Done done);
  Cancel Tell(const v1::TellRequest& request, v1::TellResponse& response, Done done);
  void RenewLease(const v1::RenewLeaseRequest& request, v1::RenewLeaseResponse& response,
                  Done done);
  void ReleaseLease(const v1::ReleaseLeaseRequest& request, google::protobuf::Empty& response,
                    Done done);
  void ListPending(const v1::ListPendingRequest& request, v1::ListPendingResponse& response,
                   Done done);
  void ChangeHistory(const v1::ChangeHistoryRequest& request, v1::ChangeHistoryResponse& response,
                     Done done);
  void ListAmendments(const v1::ListAmendmentsRequest& request,
                      v1::ListAmendmentsResponse& response, Done done);
  void GetResult(const v1::GetResultRequest& request, v1::GetResultResponse& response, Done done);
  void GetPopulation(const v1::GetPopulationRequest& request, v1::GetPopulationResponse& response,
                     Done done);
  void ListEvaluations(const v1::ListEvaluationsRequest& request,
                       v1::ListEvaluationsResponse& response, Done done);
  void GetOverview(const v1::GetOverviewRequest& request, v1::GetOverviewResponse& response,
                   Done done);
  Cancel QueryEvaluations(const v1::QueryEvaluationsRequest& request,
                          v1::QueryEvaluationsResponse& response, Done done);
  Cancel Explain(const v1::ExplainRequest& request, v1::Explanation& response, Done done);
  // The next message of WatchSession, once there is news. Repeat until `cursor.over`.
  Cancel Watch(const v1::WatchSessionRequest& request, WatchCursor& cursor,
               v1::WatchSessionResponse& response, Done done);

 private:
  Directory& directory_;
  // Two, so that no page of a table waits for a model.
  const std::shared_ptr<Analyst> querying_;
  const std::shared_ptr<Analyst> explaining_;
  const std::shared_ptr<Explanations> explanations_;
};

}  // namespace genepool
