#pragma once

#include "genepool/v1/optimizer.pb.h"
#include "server/session/session.h"

namespace genepool {

void Describe(const Session& session, v1::SessionView view, v1::Session& out);

// The part of a description that needs no loaded session.
void DescribeRecords(const storage::Origin& origin, const storage::Head& head, v1::Session& out);

}  // namespace genepool
