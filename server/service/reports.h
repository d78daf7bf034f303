#pragma once

#include "absl/status/statusor.h"
#include "core/limits.h"
#include "genepool/v1/optimizer.pb.h"
#include "server/journal/packing.h"
#include "server/session/session.h"

// The calls that read a session. It must have no uncommitted changes.
namespace genepool {

// A page is closed once it is this full, which leaves room for the largest entry.
inline constexpr int64_t kFullPageBytes = kReplyBytes - limits::kNamedCandidateBytes - (1 << 20);

absl::Status ReportResult(Session& session, const v1::GetResultRequest& request,
                          v1::GetResultResponse& response);

absl::Status ReportEvaluations(const Session& session, const v1::ListEvaluationsRequest& request,
                               v1::ListEvaluationsResponse& response);

absl::Status ReportPending(const Session& session, const v1::ListPendingRequest& request,
                           v1::ListPendingResponse& response);
absl::Status ReportAmendments(const Session& session, const v1::ListAmendmentsRequest& request,
                              v1::ListAmendmentsResponse& response);
absl::Status ReportPopulation(Session& session, const v1::GetPopulationRequest& request,
                              v1::GetPopulationResponse& response);

// The generations from `first` on, as many as fit in a message. A partial one comes only
// once the session has ended.
absl::Status ReportGenerations(const Session& session, int64_t first, bool include_partial,
                               v1::WatchSessionResponse& response);

// The most that a page may hold: `usual` if the request leaves it open.
absl::StatusOr<int64_t> PageSize(int32_t requested, int64_t usual);

}  // namespace genepool
