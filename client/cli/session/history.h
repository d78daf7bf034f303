#pragma once

// How commands read and change a session's history.

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/status_macros.h"
#include "client/cli/session/access.h"
#include "client/cli/sheet/comparison.h"
#include "format/json.h"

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

// `visit` takes each one, the oldest first.
absl::Status ForEachEvaluation(const OpenedSession& opened,
                               absl::FunctionRef<void(const v1::Evaluation&)> visit);
absl::Status ForEachAmendment(const OpenedSession& opened,
                              absl::FunctionRef<void(const v1::Amendment&)> visit);

// The candidates that are out, in id order.
absl::StatusOr<std::vector<v1::Candidate>> AllPending(const OpenedSession& opened);

// What the session has under the ids of a sheet.
absl::StatusOr<sheet::SessionRows> FetchRowsOf(const sheet::Sheet& file,
                                               const OpenedSession& opened);

// By id, what rows were before each time that they were amended, the oldest first.
using FormerRows = std::map<int64_t, std::vector<v1::Evaluation>>;
absl::StatusOr<FormerRows> FetchFormerRows(const OpenedSession& opened,
                                           const std::vector<v1::Correction>& of);

// The rows that a change has touched, as it left them; a withdrawn one as it was. The change is
// made, so a failure to list them is only a warning.
std::vector<v1::Evaluation> ChangedRows(const OpenedSession& opened,
                                        const v1::ChangeHistoryResponse& reply);

// A change in the name of the user who runs the command.
v1::ChangeHistoryRequest NewChange(const OpenedSession& opened);

// Notes up to 20 lines, and counts the others.
void NoteFirstOf(const std::vector<std::string>& lines);

// "2 candidates (4-5)".
std::string CountedWithIds(const v1::ChangeHistoryResponse& reply, absl::string_view noun);

// The keys that every command prints of a change.
JsonObject ChangeJson(const v1::ChangeHistoryResponse& reply);

// Says what a change has led to: rows that are left out, the best, and another state.
void NoteConsequences(const OpenedSession& opened, const v1::ChangeHistoryResponse& reply);

}  // namespace genepool::cli
