#include "server/service/session_manager.h"

#include "absl/strings/str_cat.h"
#include "core/limits.h"
#include "format/duration.h"
#include "server/journal/packing.h"
#include "server/runtime/directory.h"
#include "server/service/creation.h"
#include "server/service/explanation.h"
#include "server/service/listing.h"
#include "server/service/overview.h"
#include "server/service/query.h"
#include "server/service/reports.h"
#include "server/session/allowed_changes.h"
#include "server/session/description.h"

namespace genepool {
namespace {

// A fast session would otherwise spend its time on messages to watchers.
constexpr absl::Duration kWatchInterval = absl::Milliseconds(100);

std::shared_ptr<Call> CallTo(const std::string& name, const std::string& uid, Done done) {
  auto call = std::make_shared<Call>();
  call->name = name;
  call->uid = uid;
  call->done = std::move(done);
  return call;
}

template <typename Request, typename Change>
std::shared_ptr<Call> Changing(const Request& request, Done done, Change change) {
  std::shared_ptr<Call> call = CallTo(request.session(), request.uid(), std::move(done));
  call->change = std::move(change);
  return call;
}

template <typename Request, typename Read>
std::shared_ptr<Call> Reading(const Request& request, Done done, Read read) {
  std::shared_ptr<Call> call = CallTo(request.session(), request.uid(), std::move(done));
  call->read = [read = std::move(read)](Session& session) -> absl::StatusOr<bool> {
    RETURN_IF_ERROR(read(session));
    return true;
  };
  return call;
}

void AwaitCandidates(const v1::AskRequest& request, int64_t reply_bytes, const Clock& clock,
                     v1::AskResponse& response, Call& call) {
  if (request.has_wait()) call.wake = clock.Now() + FromProto(request.wait());
  call.await = [&request, &response, &clock, reply_bytes,
                give_up = call.wake](Session& session) -> absl::StatusOr<bool> {
    ASSIGN_OR_RETURN(const bool answered, session.Ask(request, reply_bytes, response));
    // `wait` is for other workers. Even one who will not wait gets what is being proposed.
    if (answered || (clock.Now() >= give_up && !session.candidates_coming())) return true;
    session.CountWaiting(request);
    return false;
  };
}

absl::Status CheckAsk(const v1::AskRequest& request) {
  absl::Status status = CheckIdLength("request_id", request.request_id());
  const Checks checks(status);
  checks.AtLeast("count", request.count(), 0);
  checks.Between("round", request.round(), 0, limits::kParallelism);
  checks.Require(request.round() == 0 || request.count() == 0, "round", request.round(),
                 "it cannot go with count");
  checks.Between("jobs", request.jobs(), 0, limits::kPopulation);
  checks.AtLeast("wait", absl::ToDoubleSeconds(FromProto(request.wait())), 0);
  if (request.has_lease()) {
    checks.Positive("lease", absl::ToDoubleSeconds(FromProto(request.lease())));
  }
  return status;
}

absl::Status CheckTell(const v1::TellRequest& request) {
  if (request.uid().empty()) {
    return absl::InvalidArgumentError("uid is missing; send the one that came with the candidates");
  }
  const v1::AskRequest& next = request.next();
  if ((!next.session().empty() && next.session() != request.session()) ||
      (!next.uid().empty() && next.uid() != request.uid())) {
    return absl::InvalidArgumentError("next names another session");
  }
  return request.has_next() ? CheckAsk(next) : absl::OkStatus();
}

// The reply to a renewal may repeat them all.
absl::Status CheckLeaseIds(const google::protobuf::RepeatedPtrField<std::string>& ids) {
  constexpr int kLeasesInCall = 25'000;
  if (ids.size() > kLeasesInCall) {
    return absl::ResourceExhaustedError(
        absl::StrCat("lease_ids has ", ids.size(), " entries, but the limit is ", kLeasesInCall));
  }
  for (const std::string& id : ids) RETURN_IF_ERROR(CheckIdLength("lease_ids", id));
  return absl::OkStatus();
}

SessionManager::Cancel Refuse(const Done& done, absl::Status status) {
  done(std::move(status));
  return [] {};
}

// Sends `call` to the session that it names.
SessionManager::Cancel Deliver(Directory& directory, std::shared_ptr<Call> call) {
  const auto actor = directory.Find(call->name);
  if (!actor.ok()) return Refuse(call->done, actor.status());
  SessionManager::Cancel cancel = [weak = std::weak_ptr(call), actor = *actor] {
    if (const std::shared_ptr<Call> waiting = weak.lock()) {
      waiting->cancelled = true;
      actor->Wake();
    }
  };
  (*actor)->Submit(std::move(call));
  return cancel;
}

}  // namespace

SessionManager::SessionManager(Directory& directory)
    : directory_(directory),
      querying_(std::make_shared<Analyst>(directory)),
      explaining_(std::make_shared<Analyst>(directory)),
      explanations_(std::make_shared<Explanations>()) {}

void SessionManager::CreateSession(const v1::CreateSessionRequest& request, v1::Session& response,
                                   Done done) {
  StartCreation(directory_, request, response, std::move(done));
}

void SessionManager::ListSessions(const v1::ListSessionsRequest& request,
                                  v1::ListSessionsResponse& response, Done done) {
  StartListing(directory_, request, response, std::move(done));
}

void SessionManager::DeleteSession(const v1::DeleteSessionRequest& request,
                                   google::protobuf::Empty& /*response*/, Done done) {
  const auto found = directory_.Find(request.session());
  if (!found.ok()) return done(found.status());
  (*found)->Delete(request.session(), request.uid(),
                   [this, &request, actor = *found, done = std::move(done)](absl::Status status) {
                     if (status.ok()) directory_.Unlist(request.session(), actor);
                     done(std::move(status));
                   });
}

void SessionManager::GetSession(const v1::GetSessionRequest& request, v1::Session& response,
                                Done done) {
  Deliver(directory_, Reading(request, std::move(done), [&](Session& session) {
            Describe(session, request.view(), response);
            return absl::OkStatus();
          }));
}

void SessionManager::UpdateSession(const v1::UpdateSessionRequest& request, v1::Session& response,
                                   Done done) {
  auto call = CallTo(request.session().name(), request.session().uid(), std::move(done));
  call->change = [&](Session& session) {
    RETURN_IF_ERROR(session.Update(request));
    Describe(session, v1::SESSION_VIEW_BASIC, response);
    return absl::OkStatus();
  };
  Deliver(directory_, std::move(call));
}

SessionManager::Cancel SessionManager::Ask(const v1::AskRequest& request, v1::AskResponse& response,
                                           Done done) {
  if (absl::Status status = CheckAsk(request); !status.ok()) return Refuse(done, status);
  auto call = CallTo(request.session(), request.uid(), std::move(done));
  AwaitCandidates(request, kReplyBytes, directory_.scheduler(), response, *call);
  return Deliver(directory_, std::move(call));
}

SessionManager::Cancel SessionManager::Tell(const v1::TellRequest& request,
                                            v1::TellResponse& response, Done done) {
  if (absl::Status status = CheckTell(request); !status.ok()) return Refuse(done, status);
  auto call = Changing(request, std::move(done),
                       [&](Session& session) { return session.Tell(request, response); });
  if (request.has_next()) {
    const int64_t outcomes = request.results_size() + std::ssize(request.packed().ids()) / 8;
    AwaitCandidates(request.next(), kReplyBytes - outcomes, directory_.scheduler(),
                    *response.mutable_next(), *call);
  }
  return Deliver(directory_, std::move(call));
}

void SessionManager::RenewLease(const v1::RenewLeaseRequest& request,
                                v1::RenewLeaseResponse& response, Done done) {
  if (absl::Status status = CheckLeaseIds(request.lease_ids()); !status.ok()) return done(status);
  Deliver(directory_, Changing(request, std::move(done),
                               [&](Session& session) { return session.Renew(request, response); }));
}

void SessionManager::ReleaseLease(const v1::ReleaseLeaseRequest& request,
                                  google::protobuf::Empty& /*response*/, Done done) {
  if (absl::Status status = CheckLeaseIds(request.lease_ids()); !status.ok()) return done(status);
  Deliver(directory_, Changing(request, std::move(done), [&](Session& session) {
            session.Release(request);
            return absl::OkStatus();
          }));
}

void SessionManager::ListPending(const v1::ListPendingRequest& request,
                                 v1::ListPendingResponse& response, Done done) {
  Deliver(directory_, Reading(request, std::move(done), [&](Session& session) {
            return ReportPending(session, request, response);
          }));
}

void SessionManager::ChangeHistory(const v1::ChangeHistoryRequest& request,
                                   v1::ChangeHistoryResponse& response, Done done) {
  auto call = CallTo(request.session(), request.uid(), std::move(done));
  // It waits only for a proposal, and so needs no slot.
  call->wake = absl::InfinitePast();
  call->await = [&](Session& session) -> absl::StatusOr<bool> {
    ASSIGN_OR_RETURN(const bool over, session.ChangeHistory(request, response));
    if (over) Describe(session, v1::SESSION_VIEW_BASIC, *response.mutable_session());
    return over;
  };
  Deliver(directory_, std::move(call));
}

void SessionManager::ListAmendments(const v1::ListAmendmentsRequest& request,
                                    v1::ListAmendmentsResponse& response, Done done) {
  Deliver(directory_, Reading(request, std::move(done), [&](Session& session) {
            return ReportAmendments(session, request, response);
          }));
}

void SessionManager::GetResult(const v1::GetResultRequest& request, v1::GetResultResponse& response,
                               Done done) {
  Deliver(directory_, Reading(request, std::move(done), [&](Session& session) {
            return ReportResult(session, request, response);
          }));
}

void SessionManager::GetOverview(const v1::GetOverviewRequest& request,
                                 v1::GetOverviewResponse& response, Done done) {
  Deliver(directory_, Reading(request, std::move(done), [&](Session& session) {
            return ReportOverview(session, request, response);
          }));
}

void SessionManager::GetPopulation(const v1::GetPopulationRequest& request,
                                   v1::GetPopulationResponse& response, Done done) {
  auto call = Reading(request, std::move(done), [&](Session& session) {
    return ReportPopulation(session, request, response);
  });
  call->reads_search = true;
  Deliver(directory_, std::move(call));
}

void SessionManager::ListEvaluations(const v1::ListEvaluationsRequest& request,
                                     v1::ListEvaluationsResponse& response, Done done) {
  Deliver(directory_, Reading(request, std::move(done), [&](Session& session) {
            return ReportEvaluations(session, request, response);
          }));
}

SessionManager::Cancel SessionManager::QueryEvaluations(const v1::QueryEvaluationsRequest& request,
                                                        v1::QueryEvaluationsResponse& response,
                                                        Done done) {
  if (absl::Status status = CheckQuery(request); !status.ok()) return Refuse(done, status);
  return querying_->Start(request.session(), request.uid(), Querying(request, response),
                          std::move(done));
}

SessionManager::Cancel SessionManager::Explain(const v1::ExplainRequest& request,
                                               v1::Explanation& response, Done done) {
  return explaining_->Start(request.session(), request.uid(), Explaining(*explanations_, response),
                            std::move(done));
}

SessionManager::Cancel SessionManager::Watch(const v1::WatchSessionRequest& request,
                                             WatchCursor& cursor,
                                             v1::WatchSessionResponse& response, Done done) {
  if (request.start_generation() < 0) {
    return Refuse(done, absl::InvalidArgumentError("start_generation must be at least 0"));
  }
  cursor.next_generation = std::max(cursor.next_generation, request.start_generation());
  auto call =
      CallTo(request.session(), cursor.uid.empty() ? request.uid() : cursor.uid, std::move(done));
  call->wake = cursor.last_message + kWatchInterval;
  call->read = [this, &cursor, &response,
                partial = request.include_partial()](Session& session) -> absl::StatusOr<bool> {
    const storage::Head& head = session.head();
    const absl::Time now = directory_.scheduler().Now();
    const bool due = session.ended() || now >= cursor.last_message + kWatchInterval;
    if (head.state() == cursor.state && !(due && head.generations() > cursor.next_generation)) {
      return false;
    }
    RETURN_IF_ERROR(ReportGenerations(session, cursor.next_generation, partial, response));
    cursor.next_generation += response.generations_size();
    cursor.state = head.state();
    cursor.uid = session.origin().uid();
    cursor.last_message = now;
    cursor.over = session.ended() &&
                  (response.generations().empty() || cursor.next_generation >= head.generations());
    return true;
  };
  return Deliver(directory_, std::move(call));
}

}  // namespace genepool
