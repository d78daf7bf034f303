#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/session/access.h"
#include "client/cli/session/history.h"
#include "client/cli/session/output.h"
#include "client/cli/session/replacement.h"
#include "client/cli/sheet/blank_sheet.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/summary.h"
#include "client/cli/terminal/text.h"
#include "format/duration.h"
#include "format/json.h"
#include "format/number.h"

namespace genepool::cli {
namespace {

using Candidates = std::vector<v1::Candidate>;

constexpr absl::Duration kLeaseOfASheet = absl::Hours(4 * 7 * 24);

// In order.
std::vector<int64_t> IdsOf(const Candidates& candidates) {
  std::vector<int64_t> ids;
  for (const v1::Candidate& candidate : candidates) ids.push_back(candidate.id());
  std::ranges::sort(ids);
  return ids;
}

// "5 candidates (1-5)".
std::string DescribeCandidates(const Candidates& candidates) {
  return absl::StrCat(Counted(std::ssize(candidates), "candidate"), " (",
                      DescribeIds(IdsOf(candidates)), ")");
}

// Those that are out, and among `candidates` or not.
absl::StatusOr<Candidates> PendingOf(const OpenedSession& opened, const Candidates& candidates,
                                     bool among) {
  ASSIGN_OR_RETURN(Candidates pending, AllPending(opened));
  const std::vector<int64_t> ids = IdsOf(candidates);
  std::erase_if(pending, [&](const v1::Candidate& one) {
    return std::ranges::binary_search(ids, one.id()) != among;
  });
  return pending;
}

bool HasManyDigits(const v1::Value& value) {
  return ParseNumber(absl::StrFormat("%.6g", value.real())) != value.real() ||
         std::ranges::any_of(value.list().values(), HasManyDigits);
}

void AdviseOnSteps(const v1::Session& session, const Candidates& taken) {
  const std::string keeping =
      session.evaluations() + session.known() > 0
          ? absl::StrCat(" --start-from ", ShellQuoted(session.name()), ", which keeps its results")
          : "";
  for (const v1::Variable& variable : session.spec().variables()) {
    const v1::RealRange& range = variable.real();
    if (!variable.has_real() || range.has_step() || range.min() == range.max()) continue;
    const bool many = std::ranges::any_of(taken, [&](const v1::Candidate& candidate) {
      const auto found = candidate.params().find(variable.name());
      return found != candidate.params().end() && HasManyDigits(found->second);
    });
    if (!many) continue;
    return Note(absl::StrCat("Values such as those of \"", variable.name(),
                             "\" have more digits than anyone can set. Give each real variable a "
                             "step in the spec, or make it ordinal, and create the session again "
                             "with --fresh",
                             keeping, "."));
  }
}

absl::Status NoteWhereItStands(const Arguments& arguments, const OpenedSession& opened,
                               const Candidates& taken, const std::string& advice) {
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
  if (now.candidates_out() <= std::ssize(taken)) {
    const bool for_people = arguments.format != ExportFormat::kJsonLines;
    if (for_people && now.evaluations() == 0) AdviseOnSteps(now, taken);
    return absl::OkStatus();
  }
  const absl::StatusOr<Candidates> others = PendingOf(opened, taken, /*among=*/false);
  if (others.ok() && !others->empty()) {
    Note(absl::StrCat("Still out from before: ", DescribeCandidates(*others),
                      ". Print them with ask --again, or take them back with ",
                      SuggestCommand("release", now, arguments)));
  }
  return absl::OkStatus();
}

// In id order, so that a sheet that is printed again is the same.
absl::Status WriteSheet(const v1::Session& session, Candidates candidates, Output& output) {
  std::ranges::sort(candidates, {}, &v1::Candidate::id);
  for (const v1::Candidate& candidate : candidates) {
    RETURN_IF_ERROR(output.takes_json() ? output.AddJson(sheet::BlankJson(session, candidate))
                                        : output.Add(sheet::BlankRow(session, candidate)));
  }
  return output.Finish();
}

v1::AskRequest AskAtOnce(const v1::Session& session, const std::string& lease_id) {
  auto request = RequestFor<v1::AskRequest>(session);
  request.set_request_id(lease_id);
  *request.mutable_wait() = ToProto(absl::ZeroDuration());
  return request;
}

absl::StatusOr<Candidates> OpenRowsOfLease(const OpenedSession& opened, const std::string& lease) {
  // An ask under an unknown id would take new candidates.
  auto renewal = RequestFor<v1::RenewLeaseRequest>(opened.session);
  renewal.add_lease_ids(lease);
  ASSIGN_OR_RETURN(const v1::RenewLeaseResponse renewed, opened.client.RenewLease(renewal));
  if (!renewed.ended_lease_ids().empty()) {
    const bool like_a_file = absl::StrContains(lease, '.');
    return absl::NotFoundError(
        absl::StrCat("the lease ", lease, " holds no candidates; ",
                     like_a_file ? "to write a file, use --again -o " + ShellQuoted(lease)
                                 : "ask without --again"));
  }
  ASSIGN_OR_RETURN(const v1::AskResponse reply,
                   opened.client.Ask(AskAtOnce(opened.session, lease)));
  return PendingOf(opened, Candidates(reply.candidates().begin(), reply.candidates().end()),
                   /*among=*/true);
}

absl::Status AskAgain(const std::string& lease, const OpenedSession& opened, Output& output) {
  ASSIGN_OR_RETURN(const Candidates open,
                   lease.empty() ? AllPending(opened) : OpenRowsOfLease(opened, lease));
  RETURN_IF_ERROR(WriteSheet(opened.session, open, output));
  if (open.empty()) Note("No candidate is out; ask without --again.");
  return output.Report();
}

}  // namespace

absl::Status AskForSheet(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, OpenSession(arguments));
  ASSIGN_OR_RETURN(const int64_t open_in_file, CheckReplaceable(arguments.output, opened));
  ASSIGN_OR_RETURN(const std::unique_ptr<Output> output,
                   Output::Open(arguments, sheet::BlankHeader(opened.session.spec())));
  if (arguments.again) return AskAgain(*arguments.again, opened, *output);
  const absl::Duration lease = arguments.lease.value_or(kLeaseOfASheet);
  v1::AskRequest request = AskAtOnce(opened.session, NewRequestId().substr(0, 12));
  request.set_count(arguments.count);
  request.set_round(arguments.round);
  *request.mutable_lease() = ToProto(lease);
  *request.mutable_wait() = ToProto(arguments.wait);
  ASSIGN_OR_RETURN(const v1::AskResponse reply, opened.client.Ask(request));

  const Candidates taken(reply.candidates().begin(), reply.candidates().end());
  if (taken.empty() && open_in_file > 0) {
    Note(arguments.output + " still has open rows, and stays as it is.");
  } else if (absl::Status written = WriteSheet(opened.session, taken, *output); !written.ok()) {
    auto release = RequestFor<v1::ReleaseLeaseRequest>(opened.session);
    release.add_lease_ids(request.request_id());
    RETURN_IF_ERROR(opened.client.ReleaseLease(release));
    return written;
  }
  if (!taken.empty()) {
    Note(absl::StrCat(
        "Leased ", DescribeCandidates(taken), " for ", DurationText(lease),
        ". To print the sheet again: ", SuggestCommand("ask", opened.session, arguments),
        " --again ", request.request_id()));
  }
  RETURN_IF_ERROR(NoteWhereItStands(arguments, opened, taken, reply.advice()));
  return output->Report();
}

absl::Status Release(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, OpenSession(arguments));
  ASSIGN_OR_RETURN(const Candidates pending, AllPending(opened));
  auto request = RequestFor<v1::ReleaseLeaseRequest>(opened.session);
  request.set_all(true);
  RETURN_IF_ERROR(opened.client.ReleaseLease(request));
  if (arguments.json) {
    std::vector<std::string> ids;
    for (const v1::Candidate& candidate : pending) ids.push_back(absl::StrCat(candidate.id()));
    JsonObject object;
    object.Add("session", JsonString(opened.session.name())).Add("ids", JsonArray(ids));
    return Print(object.Finish() + "\n");
  }
  if (pending.empty()) return Print("No candidate is out.\n");
  return Print(absl::StrCat("Took back ", DescribeCandidates(pending), ".\n"));
}

}  // namespace genepool::cli
