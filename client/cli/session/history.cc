#include "client/cli/session/history.h"

#include <pwd.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <set>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/session/user_file.h"
#include "client/cli/sheet/corrections.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/summary.h"
#include "client/cli/terminal/text.h"
#include "format/utf8.h"

namespace genepool::cli {
namespace {

constexpr size_t kLongestCaller = 128;

std::string LoginName() {
  for (const char* variable : {"LOGNAME", "USER"}) {
    const char* name = std::getenv(variable);
    if (name != nullptr && *name != '\0') return name;
  }
  const passwd* user = getpwuid(geteuid());
  return user != nullptr ? user->pw_name : "";
}

// Each of these takes the ids that it finds out of `wanted`.

absl::Status FetchOut(const OpenedSession& opened, std::set<int64_t>& wanted,
                      sheet::SessionRows& rows) {
  ASSIGN_OR_RETURN(std::vector<v1::Candidate> pending, AllPending(opened));
  for (v1::Candidate& candidate : pending) {
    const int64_t id = candidate.id();
    if (wanted.erase(id) > 0) rows.out[id] = std::move(candidate);
  }
  return absl::OkStatus();
}

absl::Status FetchTold(const OpenedSession& opened, std::set<int64_t>& wanted,
                       sheet::SessionRows& rows) {
  auto request = RequestFor<v1::ListEvaluationsRequest>(opened.session);
  do {
    ASSIGN_OR_RETURN(const v1::ListEvaluationsResponse page,
                     opened.client.ListEvaluations(request));
    for (const v1::Evaluation& evaluation : page.evaluations()) {
      if (wanted.empty() || evaluation.id() > *wanted.rbegin()) return absl::OkStatus();
      if (wanted.erase(evaluation.id()) > 0) rows.told[evaluation.id()] = evaluation;
    }
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return absl::OkStatus();
}

absl::Status FetchWithdrawn(const OpenedSession& opened, std::set<int64_t>& wanted,
                            sheet::SessionRows& rows) {
  const auto visit = [&](const v1::ListAmendmentsResponse& page) {
    for (const v1::Amendment& one : page.amendments()) {
      const bool withdraws =
          one.kind() == v1::Amendment::KIND_WITHDRAW || one.kind() == v1::Amendment::KIND_RETRY;
      if (withdraws && wanted.erase(one.before().id()) > 0)
        rows.withdrawn.insert(one.before().id());
    }
    return absl::OkStatus();
  };
  return ForEachPage(opened.client, &Client::ListAmendments,
                     RequestFor<v1::ListAmendmentsRequest>(opened.session), visit);
}

// INVALID_ARGUMENT unless the session has all that the file has.
absl::StatusOr<int64_t> CountOpenRows(const sheet::Sheet& file, const OpenedSession& opened) {
  ASSIGN_OR_RETURN(const sheet::SessionRows rows, FetchRowsOf(file, opened));
  ASSIGN_OR_RETURN(const sheet::Corrections news, sheet::ReadCorrections(file, rows));
  const auto lacks_id = [](const sheet::Row& row) { return !row.Has(sheet::Layout::kId); };
  if (!news.rows.empty() || news.has_waiting_metrics || !file.others.empty() ||
      file.further_worksheets || std::ranges::any_of(file.rows, lacks_id)) {
    return absl::InvalidArgumentError("it has more");
  }
  return news.passed_over.open;
}

}  // namespace

absl::StatusOr<std::vector<v1::Candidate>> AllPending(const OpenedSession& opened) {
  std::vector<v1::Candidate> pending;
  const auto visit = [&](const v1::ListPendingResponse& page) {
    pending.insert(pending.end(), page.candidates().begin(), page.candidates().end());
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(ForEachPage(opened.client, &Client::ListPending,
                              RequestFor<v1::ListPendingRequest>(opened.session), visit));
  return pending;
}

absl::StatusOr<sheet::SessionRows> FetchRowsOf(const sheet::Sheet& file,
                                               const OpenedSession& opened) {
  ASSIGN_OR_RETURN(std::set<int64_t> wanted, sheet::ReadIds(file, opened.session));
  sheet::SessionRows rows{.uid = opened.session.uid()};
  for (const auto fetch : {FetchOut, FetchTold, FetchWithdrawn}) {
    if (wanted.empty()) break;
    // A server of release 1 only lists evaluations, and never changes one.
    const absl::Status fetched = fetch(opened, wanted, rows);
    if (!absl::IsUnimplemented(fetched)) RETURN_IF_ERROR(fetched);
  }
  return rows;
}

v1::ChangeHistoryRequest NewChange(const OpenedSession& opened) {
  auto request = RequestFor<v1::ChangeHistoryRequest>(opened.session);
  request.set_caller(std::string(Utf8Prefix(ValidUtf8(LoginName()), kLongestCaller)));
  return request;
}

void NoteConsequences(const OpenedSession& opened, const v1::ChangeHistoryResponse& reply) {
  if (reply.left_out() > 0) {
    Note(absl::StrCat("Warning: ", Counted(reply.left_out(), "row"),
                      " outside the space or its rules will be kept, but can never be the best. "
                      "export --json says why, in \"left_out\"."));
  }
  const v1::Session& now = reply.session();
  if (const std::string best = DescribeBest(now); best != DescribeBest(opened.session)) {
    Note(best == "-" ? "There is no best now." : absl::StrCat("The best is now: ", best));
  }
  if (now.state() != v1::STATE_RUNNING || opened.session.state() != v1::STATE_RUNNING) {
    Note("The session is " + DescribeState(now) + ".");
  }
}

absl::StatusOr<int64_t> CheckReplaceable(const std::string& path, const OpenedSession& opened,
                                         bool only_sheets) {
  std::error_code error;
  if (path.empty() || std::filesystem::file_size(path, error) == 0 || error) return 0;
  const absl::StatusOr<sheet::Sheet> file = ReadSheetFile(path, opened.session.spec());
  if (only_sheets && (!file.ok() || !file->present[sheet::Layout::kCheck])) return 0;
  absl::StatusOr<int64_t> open = file.ok() ? CountOpenRows(*file, opened) : file.status();
  if (!absl::IsInvalidArgument(open.status())) return open;
  return absl::InvalidArgumentError(absl::StrCat(
      path, " exists, and may hold results or notes that session ", opened.session.name(),
      " lacks. Tell it first, delete it, or choose another name"));
}

}  // namespace genepool::cli
