#pragma once

#include "genepool/v1/optimizer.pb.h"
#include "server/service/analyst.h"

namespace genepool {

// All but its columns, which depend on the session.
absl::Status CheckQuery(const v1::QueryEvaluationsRequest& request);

// Both must live until it has run.
std::unique_ptr<Analysis> Querying(const v1::QueryEvaluationsRequest& request,
                                   v1::QueryEvaluationsResponse& response);

}  // namespace genepool
