#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/session/access.h"
#include "client/cli/session/history.h"
#include "client/cli/session/user_file.h"
#include "client/cli/sheet/corrections.h"
#include "client/cli/sheet/results.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/summary.h"
#include "client/cli/terminal/text.h"
#include "format/json.h"

namespace genepool::cli {
namespace {

struct Totals {
  int64_t accepted = 0;
  sheet::PassedOver passed_over;
  std::optional<std::vector<int64_t>> amended;  // With --amend.
};

absl::Status NothingTold(const absl::Status& cause) {
  if (cause.ok()) return cause;
  return {cause.code(), absl::StrCat(cause.message(), "\nNothing was told.")};
}

absl::Status TellRows(const OpenedSession& opened, const sheet::Sheet& file,
                      const std::vector<const sheet::FilledRow*>& rows, Totals& totals) {
  if (rows.empty()) return absl::OkStatus();
  auto request = RequestFor<v1::TellRequest>(opened.session);
  for (const sheet::FilledRow* filled : rows) *request.add_results() = filled->result;
  ASSIGN_OR_RETURN(const v1::TellResponse reply, opened.client.Tell(std::move(request)));
  for (int i = 0; i < reply.outcomes_size() && i < std::ssize(rows); ++i) {
    const sheet::Row& row = *rows[i]->row;
    const v1::Outcome outcome = reply.outcomes(i);
    if (outcome == v1::OUTCOME_UNKNOWN) {
      return NothingTold(
          file.Fault(row, sheet::Layout::kId, "but the session has handed out no such candidate"));
    }
    if (outcome == v1::OUTCOME_CONFLICT) {
      Note(absl::StrCat("Warning: ", file.source, ":", row.line,
                        ": someone has just told another result, which stays unless you tell "
                        "with --amend."));
    }
    if (outcome == v1::OUTCOME_WITHDRAWN) {
      totals.passed_over.withdrawn.insert(rows[i]->result.id());
    } else {
      ++(outcome == v1::OUTCOME_ACCEPTED ? totals.accepted : totals.passed_over.duplicate);
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<Totals> TellNew(const OpenedSession& opened, const sheet::Sheet& file,
                               const sheet::SessionRows& known) {
  const absl::StatusOr<sheet::Results> results = sheet::ReadResults(file, known);
  RETURN_IF_ERROR(NothingTold(results.status()));
  Totals totals{.passed_over = results->passed_over};
  std::vector<const sheet::FilledRow*> rows;
  std::vector<int> lines;
  for (const auto& [id, filled] : results->by_id) {
    rows.push_back(&filled);
    lines.push_back(filled.row->line);
  }
  // Without a check an id may be mistyped. If the session knows the highest, it knows them all.
  if (!rows.empty() && !rows.back()->row->Has(sheet::Layout::kCheck)) {
    RETURN_IF_ERROR(TellRows(opened, file, {rows.back()}, totals));
    rows.pop_back();
  }
  RETURN_IF_ERROR(TellRows(opened, file, rows, totals));
  NoteHiddenRows(file, lines);
  if (results->unchecked > 0) {
    Note(absl::StrCat("Warning: the parameters of ", Counted(results->unchecked, "row"),
                      " could not be checked without column ", sheet::kCheckHeading, "."));
  }
  ASSIGN_OR_RETURN(const v1::Session now,
                   opened.client.GetSession(RequestFor<v1::GetSessionRequest>(opened.session)));
  if (now.state() != v1::STATE_RUNNING) Note("The session is " + DescribeState(now) + ".");
  return totals;
}

void NoteCorrections(const sheet::Sheet& file, const sheet::Corrections& corrections) {
  NoteFirstOf(corrections.changes);
  NoteHiddenRows(file, corrections.lines);
  if (corrections.roundings > 0) {
    Note(absl::StrCat("Rounding is no change, in ", Counted(corrections.roundings, "cell"),
                      ". The first is ", corrections.first_rounding, "."));
  }
  if (const std::string unmatched = file.DescribeUnmatched(); !unmatched.empty()) {
    Note(absl::StrCat("Warning: the numbers under ", unmatched,
                      " match nothing in the spec, and were not read."));
  }
}

// An old copy of a sheet looks just like a new correction.
void NoteAmendedAgain(const v1::ChangeHistoryResponse& reply, const FormerRows& former) {
  std::vector<int64_t> again(reply.ids().begin(), reply.ids().end());
  std::erase_if(again, [&](int64_t id) { return !former.contains(id); });
  if (again.empty()) return;
  std::ranges::sort(again);
  Note(absl::StrCat("Warning: ", Counted(std::ssize(again), "row"), " (", DescribeIds(again),
                    ") had been amended before. If this sheet is older than that, it has undone "
                    "the correction; export --amendments lists the values."));
}

// A correction may leave out any column, so a misspelt one could pass for no change.
absl::Status CheckCanAmend(const sheet::Sheet& file) {
  using sheet::Layout;
  const auto has_any = [&](int first, int end) {
    return std::count(file.present.begin() + first, file.present.begin() + end, true) > 0;
  };
  if (has_any(file.layout.first_result(), file.layout.first_metric())) return absl::OkStatus();
  RETURN_IF_ERROR(file.CheckResultsAreNamed());
  if (file.present[Layout::kFailure] || has_any(Layout::kFirstElement, file.layout.size()))
    return absl::OkStatus();
  return file.Fault("no column names a setting, a result or a failure, so nothing can be amended");
}

absl::StatusOr<Totals> TellAmended(const OpenedSession& opened, const sheet::Sheet& file,
                                   const sheet::SessionRows& known) {
  RETURN_IF_ERROR(NothingTold(CheckCanAmend(file)));
  const absl::StatusOr<sheet::Corrections> corrections = sheet::ReadCorrections(file, known);
  RETURN_IF_ERROR(NothingTold(corrections.status()));
  ASSIGN_OR_RETURN(const FormerRows former, FetchFormerRows(opened, corrections->rows));
  v1::ChangeHistoryRequest request = NewChange(opened);
  *request.mutable_amend() = {corrections->rows.begin(), corrections->rows.end()};
  const absl::StatusOr<v1::ChangeHistoryResponse> reply =
      opened.client.ChangeHistory(std::move(request));
  if (absl::IsInvalidArgument(reply.status())) {
    return NothingTold(
        sheet::LocateRefusal(reply.status(), "amend", file.source, corrections->lines));
  }
  RETURN_IF_ERROR(reply.status());
  NoteCorrections(file, *corrections);
  NoteAmendedAgain(*reply, former);
  NoteConsequences(opened, *reply);
  Totals totals{reply->told(), corrections->passed_over,
                std::vector<int64_t>(reply->ids().begin(), reply->ids().end())};
  totals.passed_over.duplicate += std::ssize(corrections->rows) - reply->told() - reply->ids_size();
  return totals;
}

absl::Status PrintTally(const Arguments& arguments, const v1::Session& session,
                        const Totals& totals) {
  const auto& [duplicate, open, withdrawn, unchanged] = totals.passed_over;
  if (arguments.json) {
    JsonObject object;
    object.Add("session", JsonString(session.name()))
        .AddInteger("accepted", totals.accepted)
        .AddInteger("duplicate", duplicate)
        .AddInteger("open", open);
    if (totals.amended) object.AddInteger("amended", std::ssize(*totals.amended));
    if (!withdrawn.empty()) object.AddInteger("withdrawn", std::ssize(withdrawn));
    if (unchanged > 0) object.AddInteger("unchanged", unchanged);
    return Print(object.Finish() + "\n");
  }
  std::string text = "Told " + Counted(totals.accepted, "result");
  if (totals.amended) {
    absl::StrAppend(&text, "; amended ", Counted(std::ssize(*totals.amended), "row"));
    if (!totals.amended->empty()) absl::StrAppend(&text, " (", DescribeIds(*totals.amended), ")");
  }
  if (duplicate > 0) absl::StrAppend(&text, "; ", duplicate, " told before");
  if (!withdrawn.empty()) {
    absl::StrAppend(&text, "; passed over ", Counted(std::ssize(withdrawn), "withdrawn row"), " (",
                    DescribeIds({withdrawn.begin(), withdrawn.end()}), ")");
  }
  if (unchanged > 0) absl::StrAppend(&text, "; ", Counted(unchanged, "row"), " unchanged");
  if (open > 0) absl::StrAppend(&text, "; ", Counted(open, "row"), " left empty");
  return Print(text + ".\n");
}

}  // namespace

absl::Status TellSheet(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, OpenSession(arguments));
  const absl::StatusOr<sheet::Sheet> file =
      ReadSheetFile(arguments.sheet_file, opened.session.spec());
  RETURN_IF_ERROR(NothingTold(file.status()));
  const absl::StatusOr<sheet::SessionRows> known = FetchRowsOf(*file, opened);
  RETURN_IF_ERROR(NothingTold(known.status()));
  ASSIGN_OR_RETURN(const Totals totals,
                   (arguments.amend ? TellAmended : TellNew)(opened, *file, *known));
  return PrintTally(arguments, opened.session, totals);
}

}  // namespace genepool::cli
