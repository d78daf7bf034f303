#pragma once

// How commands read and change a session's history.

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/status_macros.h"
#include "client/cli/session/access.h"
#include "client/cli/sheet/comparison.h"

namespace genepool::cli {

// `visit` takes each page of a listing.
template <typename Request, typename Page, typename Visit>
absl::Status ForEachPage(const Client& client,
                         absl::StatusOr<Page> (Client::*list)(const Request&, const CallOptions&)
                             const,
                         Request request, Visit visit) {
  do {
    ASSIGN_OR_RETURN(const Page page, (client.*list)(request, {}));
    RETURN_IF_ERROR(visit(page));
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return absl::OkStatus();
}

// The candidates that are out, in id order.
absl::StatusOr<std::vector<v1::Candidate>> AllPending(const OpenedSession& opened);

// What the session has under the ids of a sheet.
absl::StatusOr<sheet::SessionRows> FetchRowsOf(const sheet::Sheet& file,
                                               const OpenedSession& opened);

// A change in the name of the user who runs the command.
v1::ChangeHistoryRequest NewChange(const OpenedSession& opened);

// Says what a change has led to: rows that are left out, the best, and another state.
void NoteConsequences(const OpenedSession& opened, const v1::ChangeHistoryResponse& reply);

// Refuses to replace the file at `path` if something was typed into it that the session lacks.
// Otherwise returns how many of its rows are open. With `only_sheets`, any file may be replaced
// that `ask` did not write.
absl::StatusOr<int64_t> CheckReplaceable(const std::string& path, const OpenedSession& opened,
                                         bool only_sheets);

}  // namespace genepool::cli
