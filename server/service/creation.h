#pragma once

#include "genepool/v1/optimizer.pb.h"
#include "server/runtime/directory.h"

namespace genepool {

// CreateSession: makes the session, or resumes or replaces the one that has its name.
void StartCreation(Directory& directory, const v1::CreateSessionRequest& request,
                   v1::Session& response, Done done);

}  // namespace genepool
