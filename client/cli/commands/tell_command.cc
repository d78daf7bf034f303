#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/session/access.h"
#include "client/cli/session/user_file.h"
#include "client/cli/sheet/results.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/summary.h"
#include "client/cli/terminal/text.h"
#include "format/json.h"

namespace genepool::cli {
namespace {

struct Totals {
  int64_t accepted = 0;
  int64_t duplicate = 0;
};

absl::Status NothingTold(const absl::Status& cause) {
  return {cause.code(), absl::StrCat(cause.message(), "\nNothing was told.")};
}

// The evaluations that the session already has of the sheet's candidates.
absl::StatusOr<std::vector<v1::Evaluation>> FetchKnown(const OpenedSession& opened,
                                                       const sheet::Results& results) {
  std::vector<v1::Evaluation> known;
  if (results.by_id.empty()) return known;
  auto request = RequestFor<v1::ListEvaluationsRequest>(opened.session);
  do {
    ASSIGN_OR_RETURN(const v1::ListEvaluationsResponse page,
                     opened.client.ListEvaluations(request));
    for (const v1::Evaluation& evaluation : page.evaluations()) {
      if (evaluation.id() > results.by_id.rbegin()->first) return known;
      if (results.by_id.contains(evaluation.id())) known.push_back(evaluation);
    }
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return known;
}

absl::Status TellRows(const OpenedSession& opened, const sheet::Sheet& file,
                      const std::vector<const sheet::FilledRow*>& rows, Totals& totals) {
  if (rows.empty()) return absl::OkStatus();
  auto request = RequestFor<v1::TellRequest>(opened.session);
  for (const sheet::FilledRow* filled : rows) *request.add_results() = filled->result;
  ASSIGN_OR_RETURN(const v1::TellResponse reply, opened.client.Tell(std::move(request)));
  for (int i = 0; i < reply.outcomes_size() && i < std::ssize(rows); ++i) {
    const sheet::Row& row = *rows[i]->row;
    if (reply.outcomes(i) == v1::OUTCOME_UNKNOWN) {
      return NothingTold(
          file.Fault(row, sheet::Layout::kId, "but the session has handed out no such candidate"));
    }
    if (reply.outcomes(i) == v1::OUTCOME_CONFLICT) {
      Note(absl::StrCat("Warning: ", file.source, ":", row.line,
                        ": someone has just told another result, which stays."));
    }
    ++(reply.outcomes(i) == v1::OUTCOME_ACCEPTED ? totals.accepted : totals.duplicate);
  }
  return absl::OkStatus();
}

absl::Status TellNew(const OpenedSession& opened, const sheet::Sheet& file,
                     const sheet::Results& results, Totals& totals) {
  std::vector<const sheet::FilledRow*> rows;
  rows.reserve(results.by_id.size());
  for (const auto& [id, filled] : results.by_id) rows.push_back(&filled);
  // Without a check an id may be mistyped. If the session knows the highest, it knows them all.
  if (!rows.empty() && !rows.back()->row->Has(sheet::Layout::kCheck)) {
    RETURN_IF_ERROR(TellRows(opened, file, {rows.back()}, totals));
    rows.pop_back();
  }
  return TellRows(opened, file, rows, totals);
}

absl::Status PrintTally(const Arguments& arguments, const v1::Session& session, Totals totals,
                        int64_t open) {
  if (arguments.json) {
    JsonObject object;
    object.Add("session", JsonString(session.name()))
        .AddInteger("accepted", totals.accepted)
        .AddInteger("duplicate", totals.duplicate)
        .AddInteger("open", open);
    return Print(object.Finish() + "\n");
  }
  std::string text = "Told " + Counted(totals.accepted, "result");
  if (totals.duplicate > 0) absl::StrAppend(&text, "; ", totals.duplicate, " told before");
  if (open > 0) absl::StrAppend(&text, "; ", Counted(open, "row"), " left empty");
  return Print(text + ".\n");
}

}  // namespace

absl::Status TellSheet(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, OpenSession(arguments));
  const absl::StatusOr<sheet::Sheet> file =
      ReadSheetFile(arguments.sheet_file, opened.session.spec());
  if (!file.ok()) return NothingTold(file.status());
  absl::StatusOr<sheet::Results> results = sheet::ReadResults(*file, opened.session);
  if (!results.ok()) return NothingTold(results.status());
  ASSIGN_OR_RETURN(const std::vector<v1::Evaluation> known, FetchKnown(opened, *results));
  const absl::StatusOr<int64_t> dropped = sheet::DropKnown(*file, known, *results);
  if (!dropped.ok()) return NothingTold(dropped.status());

  Totals totals{.duplicate = *dropped};
  RETURN_IF_ERROR(TellNew(opened, *file, *results, totals));
  if (results->unchecked > 0) {
    Note(absl::StrCat("Warning: the parameters of ", Counted(results->unchecked, "row"),
                      " could not be checked without column ", sheet::kCheckHeading, "."));
  }
  ASSIGN_OR_RETURN(const v1::Session now,
                   opened.client.GetSession(RequestFor<v1::GetSessionRequest>(opened.session)));
  if (now.state() != v1::STATE_RUNNING) Note("The session is " + DescribeState(now) + ".");
  return PrintTally(arguments, now, totals, results->open);
}

}  // namespace genepool::cli
