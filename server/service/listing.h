#pragma once

#include "genepool/v1/optimizer.pb.h"
#include "server/runtime/directory.h"

namespace genepool {

// ListSessions. A session that is in a long turn is listed as it was before that.
void StartListing(Directory& directory, const v1::ListSessionsRequest& request,
                  v1::ListSessionsResponse& response, Done done);

}  // namespace genepool
