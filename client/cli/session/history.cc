#include "client/cli/session/history.h"

#include <pwd.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/summary.h"
#include "client/cli/terminal/text.h"
#include "format/utf8.h"

namespace genepool::cli {
namespace {

constexpr size_t kLongestCaller = 128;
constexpr size_t kLinesShown = 20;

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
  return ForEachAmendment(opened, [&](const v1::Amendment& one) {
    const bool withdraws =
        one.kind() == v1::Amendment::KIND_WITHDRAW || one.kind() == v1::Amendment::KIND_RETRY;
    if (withdraws && wanted.erase(one.before().id()) > 0) rows.withdrawn.insert(one.before().id());
  });
}

}  // namespace

absl::Status ForEachEvaluation(const OpenedSession& opened,
                               absl::FunctionRef<void(const v1::Evaluation&)> visit) {
  return ForEachPage(opened.client, &Client::ListEvaluations,
                     RequestFor<v1::ListEvaluationsRequest>(opened.session),
                     [&](const v1::ListEvaluationsResponse& page) {
                       for (const v1::Evaluation& one : page.evaluations()) visit(one);
                       return absl::OkStatus();
                     });
}

absl::Status ForEachAmendment(const OpenedSession& opened,
                              absl::FunctionRef<void(const v1::Amendment&)> visit) {
  return ForEachPage(opened.client, &Client::ListAmendments,
                     RequestFor<v1::ListAmendmentsRequest>(opened.session),
                     [&](const v1::ListAmendmentsResponse& page) {
                       for (const v1::Amendment& one : page.amendments()) visit(one);
                       return absl::OkStatus();
                     });
}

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

absl::StatusOr<FormerRows> FetchFormerRows(const OpenedSession& opened,
                                           const std::vector<v1::Correction>& of) {
  FormerRows former;
  if (of.empty()) return former;
  std::set<int64_t> ids;
  for (const v1::Correction& correction : of) ids.insert(correction.id());
  const absl::Status listed = ForEachAmendment(opened, [&](const v1::Amendment& one) {
    if (one.kind() == v1::Amendment::KIND_AMEND && ids.contains(one.before().id()))
      former[one.before().id()].push_back(one.before());
  });
  if (!absl::IsUnimplemented(listed)) RETURN_IF_ERROR(listed);
  return former;
}

std::vector<v1::Evaluation> ChangedRows(const OpenedSession& opened,
                                        const v1::ChangeHistoryResponse& reply) {
  const std::set<int64_t> ids(reply.ids().begin(), reply.ids().end());
  if (ids.empty()) return {};
  std::map<int64_t, v1::Evaluation> latest;
  const absl::Status listed = ForEachAmendment(opened, [&](const v1::Amendment& one) {
    const v1::Evaluation& row = one.has_after() ? one.after() : one.before();
    if (ids.contains(row.id())) latest[row.id()] = row;
  });
  if (!listed.ok()) {
    Note(absl::StrCat("Warning: the changed rows could not be listed: ", listed.message()));
    return {};
  }
  std::vector<v1::Evaluation> rows;
  rows.reserve(latest.size());
  for (auto& [id, row] : latest) rows.push_back(std::move(row));
  return rows;
}

v1::ChangeHistoryRequest NewChange(const OpenedSession& opened) {
  auto request = RequestFor<v1::ChangeHistoryRequest>(opened.session);
  request.set_caller(std::string(Utf8Prefix(ValidUtf8(LoginName()), kLongestCaller)));
  return request;
}

void NoteFirstOf(const std::vector<std::string>& lines) {
  for (size_t i = 0; i < std::min(lines.size(), kLinesShown); ++i) Note(lines[i]);
  if (lines.size() > kLinesShown) Note(absl::StrCat("and ", lines.size() - kLinesShown, " more"));
}

std::string CountedWithIds(const v1::ChangeHistoryResponse& reply, absl::string_view noun) {
  return absl::StrCat(Counted(reply.ids_size(), noun), " (",
                      DescribeIds({reply.ids().begin(), reply.ids().end()}), ")");
}

JsonObject ChangeJson(const v1::ChangeHistoryResponse& reply) {
  return JsonObject()
      .Add("session", JsonString(reply.session().name()))
      .Add("ids", absl::StrCat("[", absl::StrJoin(reply.ids(), ", "), "]"));
}

void NoteConsequences(const OpenedSession& opened, const v1::ChangeHistoryResponse& reply) {
  if (reply.left_out() > 0) {
    std::vector<std::string> warnings;
    for (const v1::Evaluation& row : ChangedRows(opened, reply)) {
      if (row.left_out().empty()) continue;
      warnings.push_back(absl::StrCat("Warning: evaluation ", row.id(),
                                      " is kept, but can never be the best: ", row.left_out(),
                                      "."));
    }
    NoteFirstOf(warnings);
  }
  const v1::Session& now = reply.session();
  if (const std::string best = DescribeBest(now); best != DescribeBest(opened.session)) {
    Note(best == "-" ? "There is no best now." : absl::StrCat("The best is now: ", best));
  }
  if (now.state() != v1::STATE_RUNNING || opened.session.state() != v1::STATE_RUNNING) {
    Note("The session is " + DescribeState(now) + ".");
  }
}

}  // namespace genepool::cli
