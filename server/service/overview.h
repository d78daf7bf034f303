#pragma once

#include "absl/status/status.h"
#include "genepool/v1/optimizer.pb.h"
#include "server/session/session.h"

namespace genepool {

// It reads a bounded number of records, however long the history is. The session must have no
// uncommitted changes.
absl::Status ReportOverview(const Session& session, const v1::GetOverviewRequest& request,
                            v1::GetOverviewResponse& response);

}  // namespace genepool
