#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/session/history.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/text.h"
#include "format/table.h"

namespace genepool::cli {
namespace {

// With exact values, since people may want to add the row again.
std::string DescribeWithdrawn(const v1::Evaluation& row, const v1::Spec& spec) {
  constexpr size_t kFirstVariable = 2;  // After the id and the generation.
  const TableRow headings = EvaluationHeadings(spec, /*metadata=*/false);
  const TableRow cells = EvaluationRow(row, spec, /*metadata=*/false);
  std::vector<std::string> values;
  for (size_t i = kFirstVariable; i < cells.size(); ++i) {
    if (!cells[i].text.empty() && headings[i].text != "feasible")
      values.push_back(absl::StrCat(headings[i].text, " = ", cells[i].text));
  }
  return absl::StrCat("Row ", row.id(), " had ", absl::StrJoin(values, ", "));
}

// The server retries only the failures that cost this session's budget, unless it is given ids.
absl::StatusOr<std::vector<int64_t>> UnpaidFailures(const OpenedSession& opened) {
  std::vector<int64_t> ids;
  if (opened.session.known() == 0 && opened.session.spec().start_from().empty()) return ids;
  RETURN_IF_ERROR(ForEachEvaluation(opened, [&](const v1::Evaluation& one) {
    if (one.has_failure() && one.left_out().empty()) ids.push_back(one.id());
  }));
  return ids;
}

}  // namespace

absl::Status Withdraw(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, OpenSession(arguments));
  v1::ChangeHistoryRequest request = NewChange(opened);
  request.mutable_withdraw()->Add(arguments.ids.begin(), arguments.ids.end());
  ASSIGN_OR_RETURN(const v1::ChangeHistoryResponse reply,
                   opened.client.ChangeHistory(std::move(request)));
  std::vector<std::string> struck;
  for (const v1::Evaluation& row : ChangedRows(opened, reply))
    struck.push_back(DescribeWithdrawn(row, opened.session.spec()));
  NoteFirstOf(struck);
  NoteConsequences(opened, reply);
  if (arguments.json) return Print(ChangeJson(reply).Finish() + "\n");
  if (reply.ids().empty()) return Print("Nothing is new: all were withdrawn before.\n");
  return Print(absl::StrCat("Withdrew ", CountedWithIds(reply, "row"), ".\n"));
}

absl::Status Retry(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, OpenSession(arguments));
  v1::ChangeHistoryRequest request = NewChange(opened);
  request.mutable_retry()->Add(arguments.ids.begin(), arguments.ids.end());
  request.set_retry_failed(arguments.ids.empty());
  ASSIGN_OR_RETURN(const v1::ChangeHistoryResponse reply,
                   opened.client.ChangeHistory(std::move(request)));
  NoteConsequences(opened, reply);
  if (arguments.json) return Print(ChangeJson(reply).Finish() + "\n");
  if (reply.ids().empty()) {
    ASSIGN_OR_RETURN(const std::vector<int64_t> unpaid, UnpaidFailures(opened));
    if (unpaid.empty()) return Print("No evaluation has failed.\n");
    return Print(absl::StrCat("Only copied or added rows have failed (", DescribeIds(unpaid),
                              "). To retry those, give their ids.\n"));
  }
  return Print(absl::StrCat("Offered again as ", CountedWithIds(reply, "new candidate"), ".\n"));
}

}  // namespace genepool::cli
