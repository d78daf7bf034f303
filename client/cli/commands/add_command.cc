#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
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
#include "format/outcome.h"
#include "google/protobuf/io/coded_stream.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"

namespace genepool::cli {
namespace {

std::string DigestOf(const v1::StartPoint& point) {
  std::string bytes;
  {
    google::protobuf::io::StringOutputStream stream(&bytes);
    google::protobuf::io::CodedOutputStream coded(&stream);
    coded.SetSerializationDeterministic(true);
    point.SerializeToCodedStream(&coded);
  }
  return Sha256(bytes);
}

// The same for the same rows, however they are ordered and saved.
std::string RequestIdOf(const std::vector<v1::StartPoint>& points) {
  std::vector<std::string> digests(points.size());
  std::ranges::transform(points, digests.begin(), DigestOf);
  std::ranges::sort(digests);
  return "add-" + absl::BytesToHexString(Sha256(absl::StrJoin(digests, "")));
}

absl::StatusOr<sheet::StartPoints> ReadAdditions(const sheet::Sheet& file,
                                                 const v1::Session& session) {
  using sheet::Layout;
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
  RETURN_IF_ERROR(file.CheckResultsAreNamed());
  return additions;
}

// By line, the ids of an earlier session's rows that came to this one with its history.
absl::StatusOr<std::map<int, int64_t>> FindCopiedRows(const sheet::Sheet& file,
                                                      const OpenedSession& opened) {
  using sheet::Layout;
  std::map<int, int64_t> copied;
  if (opened.session.spec().start_from().empty()) return copied;
  const sheet::SessionRows none;
  const sheet::Comparison comparison(file, none);
  std::multimap<int64_t, const sheet::Row*> by_id;
  for (const sheet::Row& row : file.rows) {
    const std::optional<int64_t> id = comparison.IdOf(row).value_or(std::nullopt);
    if (id && row.Has(Layout::kSession)) by_id.emplace(*id, &row);
  }
  if (by_id.empty()) return copied;
  std::vector<std::string> warnings;
  RETURN_IF_ERROR(ForEachEvaluation(opened, [&](const v1::Evaluation& old) {
    for (auto [one, end] = by_id.equal_range(old.id()); one != end; ++one) {
      const sheet::Row& row = *one->second;
      const sheet::Point point = sheet::PackPoint(old.params(), file.layout.spec());
      if (!comparison.ChangedSettings(row, point).empty()) continue;
      if (comparison.ChangedValues(row, old).empty()) {
        copied[row.line] = old.id();
      } else {
        warnings.push_back(absl::StrCat("Warning: ", file.source, ":", row.line, ": evaluation ",
                                        old.id(), " is this row with other values. If the sheet ",
                                        "corrects it, withdraw ", old.id(), "."));
      }
    }
  }));
  NoteFirstOf(warnings);
  return copied;
}

// Returns their ids.
std::vector<int64_t> DropCopiedRows(const std::map<int, int64_t>& copied,
                                    sheet::StartPoints& additions) {
  std::vector<int64_t> ids;
  std::vector<v1::StartPoint> points = std::exchange(additions.points, {});
  const std::vector<int> lines = std::exchange(additions.lines, {});
  for (size_t i = 0; i < points.size(); ++i) {
    if (const auto found = copied.find(lines[i]); found != copied.end()) {
      ids.push_back(found->second);
      if (HasMeasuredValues(points[i])) --additions.with_results;
    } else {
      additions.points.push_back(std::move(points[i]));
      additions.lines.push_back(lines[i]);
    }
  }
  std::ranges::sort(ids);
  return ids;
}

absl::Status NothingAdded(const absl::Status& cause) {
  if (!absl::IsInvalidArgument(cause)) return cause;
  return {cause.code(), absl::StrCat(cause.message(), "\nNothing was added.")};
}

v1::StartPoint AsStartPoint(const v1::Evaluation& row) {
  v1::StartPoint point;
  *point.mutable_params() = row.params();
  *point.mutable_objectives() = row.objectives();
  *point.mutable_constraints() = row.constraints();
  *point.mutable_metrics() = row.metrics();
  return point;
}

// What has become of the rows of a file that was added before.
struct EarlierAddition {
  std::vector<int64_t> counting;
  std::vector<v1::StartPoint> withdrawn;  // And not added again since.
  std::string next_request_id;
};

absl::StatusOr<EarlierAddition> FetchEarlierAddition(const OpenedSession& opened,
                                                     const std::string& request_id) {
  std::vector<v1::StartPoint> originals;
  std::map<int64_t, v1::StartPoint> counting;
  int64_t added = 0;
  RETURN_IF_ERROR(ForEachAmendment(opened, [&](const v1::Amendment& one) {
    if (one.kind() == v1::Amendment::KIND_ADD && one.request_id().starts_with(request_id)) {
      ++added;
      counting[one.after().id()] = AsStartPoint(one.after());
      if (one.request_id() == request_id) originals.push_back(AsStartPoint(one.after()));
    } else if (one.kind() == v1::Amendment::KIND_WITHDRAW) {
      counting.erase(one.before().id());
    } else if (one.kind() == v1::Amendment::KIND_RETRY) {
      // A row that only asked for an evaluation lives on under the new id.
      auto row = counting.extract(one.before().id());
      if (row.empty() || HasMeasuredValues(row.mapped())) return;
      counting[one.after().id()] = std::move(row.mapped());
    }
  }));
  EarlierAddition earlier{.next_request_id = absl::StrCat(request_id, "-", added)};
  std::map<std::string, int64_t> copies;
  for (const auto& [id, point] : counting) {
    earlier.counting.push_back(id);
    ++copies[DigestOf(point)];
  }
  for (v1::StartPoint& point : originals) {
    if (--copies[DigestOf(point)] < 0) earlier.withdrawn.push_back(std::move(point));
  }
  return earlier;
}

struct Addition {
  v1::ChangeHistoryResponse reply;
  int64_t with_results = 0;
  bool restores = false;
};

absl::StatusOr<Addition> AddPoints(const OpenedSession& opened, const std::string& request_id,
                                   const std::vector<v1::StartPoint>& points) {
  v1::ChangeHistoryRequest request = NewChange(opened);
  request.set_request_id(request_id);
  *request.mutable_add() = {points.begin(), points.end()};
  ASSIGN_OR_RETURN(v1::ChangeHistoryResponse reply,
                   opened.client.ChangeHistory(std::move(request)));
  return Addition{std::move(reply), std::ranges::count_if(points, [](const v1::StartPoint& one) {
                    return HasMeasuredValues(one);
                  })};
}

// Of a file that was added before, only the rows that were withdrawn since.
absl::StatusOr<Addition> AddOnce(const OpenedSession& opened, const std::string& request_id,
                                 const sheet::StartPoints& file) {
  absl::StatusOr<Addition> addition = AddPoints(opened, request_id, file.points);
  RETURN_IF_ERROR(sheet::LocateRefusal(addition.status(), "add", file.source, file.lines));
  if (!addition->reply.repeat()) return addition;
  ASSIGN_OR_RETURN(const EarlierAddition earlier, FetchEarlierAddition(opened, request_id));
  if (earlier.withdrawn.empty()) {
    *addition->reply.mutable_ids() = {earlier.counting.begin(), earlier.counting.end()};
    return addition;
  }
  addition = AddPoints(opened, earlier.next_request_id, earlier.withdrawn);
  if (addition.ok()) addition->restores = true;
  return addition;
}

// Takes the rows that were copied out of `additions`.
absl::StatusOr<Addition> AddUnlessCopied(const OpenedSession& opened, const sheet::Sheet& file,
                                         sheet::StartPoints& additions) {
  // Of all rows, so that it stays the same when a copied one is withdrawn.
  const std::string request_id = RequestIdOf(additions.points);
  ASSIGN_OR_RETURN(const auto copied, FindCopiedRows(file, opened));
  const std::vector<int64_t> ids = DropCopiedRows(copied, additions);
  if (!ids.empty()) {
    Note(absl::StrCat("Passed over ", Counted(std::ssize(ids), "row"), " (", DescribeIds(ids),
                      ") that came with the old session's history."));
  }
  if (!additions.points.empty()) return AddOnce(opened, request_id, additions);
  Addition nothing;
  nothing.reply.set_repeat(true);
  *nothing.reply.mutable_ids() = {ids.begin(), ids.end()};
  *nothing.reply.mutable_session() = opened.session;
  return nothing;
}

// Equal for rows that differ by no more than the digits that a spreadsheet drops.
std::string LikenessOf(const v1::Evaluation& row, const sheet::Layout& layout, bool with_results) {
  std::vector<double> values = sheet::PackPoint(row.params(), layout.spec());
  for (int column = layout.first_result(); with_results && column < layout.first_metric(); ++column)
    values.push_back(sheet::ValueIn(row, layout, column).value_or(NAN));
  std::string text;
  for (const double value : values) absl::StrAppendFormat(&text, "%.12g ", value);
  return text;
}

// As when a file has grown, or its rows came with another session's history.
void NoteReplicates(const OpenedSession& opened, const v1::ChangeHistoryResponse& reply) {
  const sheet::Layout layout(opened.session.spec());
  std::map<std::string, std::vector<int64_t>> added;
  for (const v1::Evaluation& row : ChangedRows(opened, reply))
    added[LikenessOf(row, layout, HasMeasuredValues(row))].push_back(row.id());
  if (added.empty()) return;
  const int64_t first_added = *std::ranges::min_element(reply.ids());
  std::set<int64_t> replicates;
  const absl::Status listed = ForEachEvaluation(opened, [&](const v1::Evaluation& old) {
    if (old.id() >= first_added) return;
    for (const bool with_results : {true, false}) {
      const auto equal = added.extract(LikenessOf(old, layout, with_results));
      if (!equal.empty()) replicates.insert(equal.mapped().begin(), equal.mapped().end());
    }
  });
  if (!listed.ok())
    Note(absl::StrCat("Warning: the rows were not compared with the history: ", listed.message()));
  if (replicates.empty()) return;
  Note(absl::StrCat("Warning: the history had the like of ", Counted(std::ssize(replicates), "row"),
                    " (", DescribeIds({replicates.begin(), replicates.end()}),
                    ") already. Unless replicates were meant, withdraw these ids."));
}

void NoteIfFinished(const Arguments& arguments, const v1::Session& session, int64_t open) {
  if (session.state() != v1::STATE_FINISHED) return;
  std::string command = SuggestCommand("resume", session, arguments);
  if (session.stop_reason() == v1::STOP_REASON_EVALUATIONS)
    absl::StrAppend(&command, " --evaluations ", session.evaluations() + open);
  Note("Rows without results wait until it goes on: " + command);
}

}  // namespace

absl::Status AddRows(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, OpenSession(arguments));
  const absl::StatusOr<sheet::Sheet> file =
      ReadSheetFile(arguments.sheet_file, opened.session.spec());
  RETURN_IF_ERROR(NothingAdded(file.status()));
  absl::StatusOr<sheet::StartPoints> rows = ReadAdditions(*file, opened.session);
  RETURN_IF_ERROR(NothingAdded(rows.status()));
  const absl::StatusOr<Addition> addition = AddUnlessCopied(opened, *file, *rows);
  RETURN_IF_ERROR(NothingAdded(addition.status()));
  const v1::ChangeHistoryResponse& reply = addition->reply;
  const int64_t open = reply.ids_size() - addition->with_results;
  if (!reply.repeat()) {
    NotePointsRead(*rows, "row");
    NoteHiddenRows(*file, rows->lines);
    if (addition->restores) Note("They were added before, so only the withdrawn ones are added.");
    NoteReplicates(opened, reply);
    NoteConsequences(opened, reply);
    if (open > 0) NoteIfFinished(arguments, reply.session(), open);
  }
  if (arguments.json) {
    return Print(ChangeJson(reply)
                     .AddInteger("with_results", addition->with_results)
                     .AddInteger("left_out", reply.left_out())
                     .Add("repeat", reply.repeat() ? "true" : "false")
                     .Finish() +
                 "\n");
  }
  if (reply.repeat()) {
    return Print(absl::StrCat("Nothing is new: these ", CountedWithIds(reply, "row"),
                              " were already added.\n"));
  }
  return Print(absl::StrCat("Added ", CountedWithIds(reply, "row"),
                            open > 0 ? absl::StrCat("; ", open, " to be evaluated next") : "",
                            ".\n"));
}

}  // namespace genepool::cli
