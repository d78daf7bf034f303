#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "client/cli/program/program.h"
#include "client/cli/session/access.h"
#include "client/cli/session/arguments.h"
#include "client/cli/sheet/start_points.h"

namespace genepool::cli {

// The request for the session of the spec file.
absl::StatusOr<v1::CreateSessionRequest> CreationRequest(const Arguments& arguments);

// Says how many `noun`s a file had, and what of it was not read.
void NotePointsRead(const sheet::StartPoints& start, absl::string_view noun);

// Gives `request` the start points of the sheet at `path`.
absl::Status AddStartFile(const Client& client, const std::string& path,
                          v1::CreateSessionRequest& request);

// Creates the session of the spec file, or finds the one that exists, and says which it was.
// If `program` is given and does not fit the spec, no session is left behind or set aside.
absl::StatusOr<OpenedSession> CreateOrFindSession(const Arguments& arguments, Program* program);

}  // namespace genepool::cli
