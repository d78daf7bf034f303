#include <algorithm>
#include <cstring>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/session/access.h"
#include "client/cli/sheet/blank_sheet.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/summary.h"
#include "client/cli/terminal/text.h"
#include "format/duration.h"

namespace genepool::cli {
namespace {

using Ids = std::vector<int64_t>;

constexpr absl::Duration kLeaseOfASheet = absl::Hours(4 * 7 * 24);
constexpr int kIdsInAPage = 100'000;
constexpr size_t kRangesShown = 20;

// "1-4, 7", of ids in order.
std::string DescribeIds(const Ids& ids) {
  std::vector<std::string> ranges;
  for (size_t first = 0, last = 0; first < ids.size(); first = ++last) {
    while (last + 1 < ids.size() && ids[last + 1] == ids[last] + 1) ++last;
    ranges.push_back(absl::StrCat(ids[first], last > first ? absl::StrCat("-", ids[last]) : ""));
  }
  if (ranges.size() > kRangesShown) {
    ranges.resize(kRangesShown);
    ranges.emplace_back("...");
  }
  return absl::StrJoin(ranges, ", ");
}

// In order.
absl::StatusOr<Ids> IdsWithResults(const OpenedSession& opened) {
  Ids ids;
  auto request = RequestFor<v1::ListEvaluationsRequest>(opened.session);
  request.set_packed(true);
  request.set_page_size(kIdsInAPage);
  do {
    ASSIGN_OR_RETURN(const v1::ListEvaluationsResponse page,
                     opened.client.ListEvaluations(request));
    const std::string& bytes = page.packed().candidates().ids();
    for (size_t at = 0; at + sizeof(int64_t) <= bytes.size(); at += sizeof(int64_t)) {
      std::memcpy(&ids.emplace_back(), bytes.data() + at, sizeof(int64_t));
    }
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return ids;
}

// Candidates go out lowest id first, so those that others hold are the lowest without a result.
// Only past the end of a sheet that was cut short may some of these be ready instead.
absl::Status NoteOthersOut(const OpenedSession& opened, int64_t count, const Ids& taken,
                           bool cut_short) {
  if (count <= 0) return absl::OkStatus();
  ASSIGN_OR_RETURN(const Ids told, IdsWithResults(opened));
  Ids out;
  for (int64_t id = 1; std::ssize(out) < count; ++id) {
    if (!std::ranges::binary_search(told, id) && !std::ranges::binary_search(taken, id)) {
      out.push_back(id);
    }
  }
  const bool certain = !cut_short || out.back() < taken.back();
  Note(absl::StrCat("Still out from before: ", Counted(count, "candidate"),
                    certain ? " (" + DescribeIds(out) + ")." : "."));
  return absl::OkStatus();
}

absl::Status NoteWhereItStands(const Arguments& arguments, const OpenedSession& opened,
                               const Ids& taken, const std::string& advice) {
  ASSIGN_OR_RETURN(const v1::Session now,
                   opened.client.GetSession(RequestFor<v1::GetSessionRequest>(opened.session)));
  RETURN_IF_ERROR(CheckNotFailed(now));
  if (now.state() != v1::STATE_RUNNING) {
    Note("The session is " + DescribeState(now) + ".");
  } else if (taken.empty()) {
    Note("No candidate is ready: the next ones need the results of those that are out.");
  } else if (std::ssize(taken) < arguments.count) {
    Note("No more are ready until the results of those that are out are told.");
  }
  if (!advice.empty()) Note(advice);
  const int most = std::max(arguments.count, arguments.round);
  if (most == 0 && !taken.empty() && now.resizable() && now.evaluations() == 0)
    Note("For a sheet with another number of rows, ask with --round N.");
  return NoteOthersOut(opened, now.candidates_out() - std::ssize(taken), taken,
                       /*cut_short=*/!taken.empty() && std::ssize(taken) == most);
}

absl::Status PrintSheet(const Arguments& arguments, const v1::Session& session,
                        const std::vector<v1::Candidate>& candidates) {
  return Print(arguments.format == ExportFormat::kCsv ? sheet::BlankCsv(session, candidates)
                                                      : sheet::BlankJsonLines(session, candidates));
}

v1::AskRequest AskAtOnce(const v1::Session& session, const std::string& lease_id) {
  auto request = RequestFor<v1::AskRequest>(session);
  request.set_request_id(lease_id);
  *request.mutable_wait() = ToProto(absl::ZeroDuration());
  return request;
}

absl::Status AskAgain(const Arguments& arguments, const OpenedSession& opened) {
  // An ask under an unknown id would take new candidates.
  auto renewal = RequestFor<v1::RenewLeaseRequest>(opened.session);
  renewal.add_lease_ids(arguments.again);
  ASSIGN_OR_RETURN(const v1::RenewLeaseResponse renewed, opened.client.RenewLease(renewal));
  if (!renewed.ended_lease_ids().empty()) {
    return absl::NotFoundError(
        absl::StrCat("the lease ", arguments.again, " holds no candidates; ask without --again"));
  }
  ASSIGN_OR_RETURN(const v1::AskResponse reply,
                   opened.client.Ask(AskAtOnce(opened.session, arguments.again)));
  ASSIGN_OR_RETURN(const Ids told, IdsWithResults(opened));
  std::vector<v1::Candidate> open;
  for (const v1::Candidate& candidate : reply.candidates()) {
    if (!std::ranges::binary_search(told, candidate.id())) open.push_back(candidate);
  }
  return PrintSheet(arguments, opened.session, open);
}

}  // namespace

absl::Status AskForSheet(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, OpenSession(arguments));
  if (!arguments.again.empty()) return AskAgain(arguments, opened);
  const absl::Duration lease = arguments.lease.value_or(kLeaseOfASheet);
  v1::AskRequest request = AskAtOnce(opened.session, NewRequestId().substr(0, 12));
  request.set_count(arguments.count);
  request.set_round(arguments.round);
  *request.mutable_lease() = ToProto(lease);
  *request.mutable_wait() = ToProto(arguments.wait);
  ASSIGN_OR_RETURN(const v1::AskResponse reply, opened.client.Ask(request));

  const std::vector<v1::Candidate> candidates(reply.candidates().begin(), reply.candidates().end());
  if (absl::Status printed = PrintSheet(arguments, opened.session, candidates); !printed.ok()) {
    auto release = RequestFor<v1::ReleaseLeaseRequest>(opened.session);
    release.add_lease_ids(request.request_id());
    RETURN_IF_ERROR(opened.client.ReleaseLease(release));
    return printed;
  }
  Ids taken;
  for (const v1::Candidate& candidate : candidates) taken.push_back(candidate.id());
  std::ranges::sort(taken);
  if (!taken.empty()) {
    Note(absl::StrCat("Leased ", Counted(std::ssize(taken), "candidate"), " (", DescribeIds(taken),
                      ") for ", DurationText(lease), ". To print the sheet again: ",
                      SuggestCommand("ask", opened.session, arguments), " --again ",
                      request.request_id()));
  }
  return NoteWhereItStands(arguments, opened, taken, reply.advice());
}

}  // namespace genepool::cli
