#pragma once

// How commands reach their server and session.

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/session/arguments.h"
#include "genepool/client.h"

namespace genepool::cli {

absl::StatusOr<Client> Connect(const Arguments& arguments);

// Whether the command would have to make a data folder, so that there can be no session.
bool LacksDataFolder(const Arguments& arguments);

// Connects for the session that the command names; NOT_FOUND rather than make a data folder.
absl::StatusOr<Client> ConnectToSessions(const Arguments& arguments);

// In the basic view.
absl::StatusOr<std::vector<v1::Session>> AllSessions(const Client& client);

struct OpenedSession {
  Client client;
  v1::Session session;   // In the full view.
  bool created = false;  // By this command.
};

// The session that the command names.
absl::StatusOr<OpenedSession> OpenSession(const Arguments& arguments);

// Sets the fields that have a value in `changes`, and refreshes the session.
absl::Status ChangeSession(OpenedSession& opened, v1::Session changes);

struct Findings {
  v1::Session session;                // In the full view.
  std::vector<v1::Evaluation> front;  // With one objective, the best if there is one.
};

// The session with its whole front, both as of one moment.
absl::StatusOr<Findings> FetchFindings(const OpenedSession& opened);

// The same as of now, whatever `opened` has.
absl::StatusOr<Findings> FetchLatestFindings(const OpenedSession& opened,
                                             const CallOptions& call = {});

// Prints the best or the front.
absl::Status PrintFindings(const Arguments& arguments, const OpenedSession& opened);

// Prints the session as JSON if that is asked for, and otherwise `text`.
absl::Status PrintSession(const Arguments& arguments, const OpenedSession& opened,
                          absl::string_view text);

// An error with the cause if the session has failed.
absl::Status CheckNotFailed(const v1::Session& session);

// A command to suggest, such as "genepool resume gearbox --data runs".
std::string SuggestCommand(absl::string_view command, const v1::Session& session,
                           const Arguments& arguments);

}  // namespace genepool::cli
