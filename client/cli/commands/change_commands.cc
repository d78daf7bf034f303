#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/sha256.h"
#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/session/creation.h"
#include "client/cli/session/history.h"
#include "client/cli/session/user_file.h"
#include "client/cli/sheet/cell_text.h"
#include "client/cli/sheet/start_points.h"
#include "client/cli/terminal/console.h"
#include "client/cli/terminal/text.h"
#include "format/json.h"
#include "google/protobuf/io/coded_stream.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"

namespace genepool::cli {
namespace {

// The same for the same rows, however they are ordered and saved.
std::string RequestIdOf(const std::vector<v1::StartPoint>& points) {
  std::vector<std::string> digests;
  for (const v1::StartPoint& point : points) {
    std::string bytes;
    {
      google::protobuf::io::StringOutputStream stream(&bytes);
      google::protobuf::io::CodedOutputStream coded(&stream);
      coded.SetSerializationDeterministic(true);
      point.SerializeToCodedStream(&coded);
    }
    digests.push_back(Sha256(bytes));
  }
  std::ranges::sort(digests);
  return "add-" + absl::BytesToHexString(Sha256(absl::StrJoin(digests, "")));
}

absl::StatusOr<sheet::StartPoints> ReadAdditions(const std::string& path,
                                                 const v1::Session& session) {
  using sheet::Layout;
  ASSIGN_OR_RETURN(const sheet::Sheet file, ReadSheetFile(path, session.spec()));
  for (const sheet::Row& row : file.rows) {
    if (row.Has(Layout::kId) &&
        absl::EqualsIgnoreCase(sheet::Trimmed(row.cells[Layout::kSession]), session.uid())) {
      return file.Fault(row, Layout::kId,
                        "so the row is this session's own; give it to genepool tell, or clear the "
                        "id to add it as a further experiment");
    }
  }
  ASSIGN_OR_RETURN(sheet::StartPoints additions, sheet::ReadStartPoints(file));
  // Experiments that were done would be asked for again.
  const int objective = file.layout.first_result();
  if (!file.present[objective] && !additions.unmatched.empty()) {
    return file.Fault(
        absl::StrCat("there is no column ", sheet::Shown(file.layout.name(objective)),
                     ", and the numbers under ", additions.unmatched,
                     " match nothing in the spec; rename the column of results, or add an "
                     "empty one if there are none yet"));
  }
  return additions;
}

absl::Status NothingAdded(const absl::Status& cause) {
  if (!absl::IsInvalidArgument(cause)) return cause;
  return {cause.code(), absl::StrCat(cause.message(), "\nNothing was added.")};
}

JsonObject ChangeJson(const v1::ChangeHistoryResponse& reply) {
  return JsonObject()
      .Add("session", JsonString(reply.session().name()))
      .Add("ids", absl::StrCat("[", absl::StrJoin(reply.ids(), ", "), "]"));
}

// "2 candidates (4-5)".
std::string CountedWithIds(const v1::ChangeHistoryResponse& reply, absl::string_view noun) {
  return absl::StrCat(Counted(reply.ids_size(), noun), " (",
                      DescribeIds({reply.ids().begin(), reply.ids().end()}), ")");
}

absl::StatusOr<v1::ChangeHistoryResponse> ChangeByIds(const OpenedSession& opened,
                                                      v1::ChangeHistoryRequest request) {
  ASSIGN_OR_RETURN(v1::ChangeHistoryResponse reply,
                   opened.client.ChangeHistory(std::move(request)));
  NoteConsequences(opened, reply);
  return reply;
}

}  // namespace

absl::Status AddRows(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, OpenSession(arguments));
  const absl::StatusOr<sheet::StartPoints> additions =
      ReadAdditions(arguments.sheet_file, opened.session);
  RETURN_IF_ERROR(NothingAdded(additions.status()));
  v1::ChangeHistoryRequest request = NewChange(opened);
  request.set_request_id(RequestIdOf(additions->points));
  *request.mutable_add() = {additions->points.begin(), additions->points.end()};
  const absl::StatusOr<v1::ChangeHistoryResponse> reply =
      opened.client.ChangeHistory(std::move(request));
  RETURN_IF_ERROR(NothingAdded(
      sheet::LocateRefusal(reply.status(), "add", additions->source, additions->lines)));
  if (!reply->repeat()) {
    NotePointsRead(*additions, "row");
    NoteConsequences(opened, *reply);
  }
  if (arguments.json) {
    return Print(ChangeJson(*reply)
                     .AddInteger("with_results", additions->with_results)
                     .AddInteger("left_out", reply->left_out())
                     .Add("repeat", reply->repeat() ? "true" : "false")
                     .Finish() +
                 "\n");
  }
  if (reply->repeat()) {
    return Print(absl::StrCat("Nothing is new: these ", CountedWithIds(*reply, "row"),
                              " were already added.\n"));
  }
  const int64_t open = reply->ids_size() - additions->with_results;
  return Print(absl::StrCat("Added ", CountedWithIds(*reply, "row"),
                            open > 0 ? absl::StrCat("; ", open, " to be evaluated next") : "",
                            ".\n"));
}

absl::Status Withdraw(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, OpenSession(arguments));
  v1::ChangeHistoryRequest request = NewChange(opened);
  request.mutable_withdraw()->Add(arguments.ids.begin(), arguments.ids.end());
  ASSIGN_OR_RETURN(const v1::ChangeHistoryResponse reply, ChangeByIds(opened, std::move(request)));
  if (arguments.json) return Print(ChangeJson(reply).Finish() + "\n");
  if (reply.ids().empty()) return Print("Nothing is new: all were withdrawn before.\n");
  return Print(absl::StrCat("Withdrew ", CountedWithIds(reply, "row"), ".\n"));
}

absl::Status Retry(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, OpenSession(arguments));
  v1::ChangeHistoryRequest request = NewChange(opened);
  request.mutable_retry()->Add(arguments.ids.begin(), arguments.ids.end());
  request.set_retry_failed(arguments.ids.empty());
  ASSIGN_OR_RETURN(const v1::ChangeHistoryResponse reply, ChangeByIds(opened, std::move(request)));
  if (arguments.json) return Print(ChangeJson(reply).Finish() + "\n");
  if (reply.ids().empty()) return Print("No evaluation has failed.\n");
  return Print(absl::StrCat("Offered again as ", CountedWithIds(reply, "new candidate"), ".\n"));
}

}  // namespace genepool::cli
