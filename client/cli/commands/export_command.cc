#include <map>
#include <memory>
#include <vector>

#include "base/status_macros.h"
#include "client/cli/commands/commands.h"
#include "client/cli/session/history.h"
#include "client/cli/session/output.h"
#include "client/cli/session/replacement.h"
#include "format/json.h"
#include "format/table.h"

namespace genepool::cli {
namespace {

// `visit` takes each page's evaluations.
template <typename Visit>
absl::Status ForEachEvaluationPage(const OpenedSession& opened, bool metadata, Visit visit) {
  auto request = RequestFor<v1::ListEvaluationsRequest>(opened.session);
  request.set_metadata(metadata);
  return ForEachPage(
      opened.client, &Client::ListEvaluations, request,
      [&](const v1::ListEvaluationsResponse& page) { return visit(page.evaluations()); });
}

// Only the history says when a point was evaluated, for how long and by whom.
absl::Status AddTimesAndWorkers(const OpenedSession& opened, std::vector<v1::Evaluation>& front) {
  std::map<int64_t, v1::Evaluation*> by_id;
  for (v1::Evaluation& point : front) by_id[point.id()] = &point;
  return ForEachEvaluationPage(opened, /*metadata=*/true, [&](const auto& evaluations) {
    for (const v1::Evaluation& listed : evaluations) {
      const auto found = by_id.find(listed.id());
      if (found == by_id.end()) continue;
      v1::Evaluation& point = *found->second;
      if (listed.has_end_time()) *point.mutable_end_time() = listed.end_time();
      if (listed.has_duration()) *point.mutable_duration() = listed.duration();
      point.set_worker(listed.worker());
    }
    return absl::OkStatus();
  });
}

absl::Status ExportEvaluations(const Arguments& arguments, const OpenedSession& opened,
                               Output& output) {
  const v1::Spec& spec = opened.session.spec();
  const auto write = [&](const auto& evaluations) -> absl::Status {
    for (const v1::Evaluation& one : evaluations) {
      RETURN_IF_ERROR(output.takes_json()
                          ? output.AddJson(EvaluationJson(one, spec))
                          : output.Add(EvaluationRow(one, spec, arguments.metadata)));
    }
    return absl::OkStatus();
  };
  if (!arguments.front) return ForEachEvaluationPage(opened, arguments.metadata, write);
  ASSIGN_OR_RETURN(Findings findings, FetchFindings(opened));
  if (arguments.metadata) RETURN_IF_ERROR(AddTimesAndWorkers(opened, findings.front));
  return write(findings.front);
}

absl::Status ExportAmendments(const OpenedSession& opened, Output& output) {
  const v1::Spec& spec = opened.session.spec();
  const auto write = [&](const v1::ListAmendmentsResponse& page) -> absl::Status {
    for (const v1::Amendment& one : page.amendments()) {
      if (output.takes_json()) {
        RETURN_IF_ERROR(output.AddJson(AmendmentJson(one, spec)));
      } else {
        for (const TableRow& row : AmendmentRows(one, spec)) RETURN_IF_ERROR(output.Add(row));
      }
    }
    return absl::OkStatus();
  };
  return ForEachPage(opened.client, &Client::ListAmendments,
                     RequestFor<v1::ListAmendmentsRequest>(opened.session), write);
}

}  // namespace

absl::Status Export(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const OpenedSession opened, OpenSession(arguments));
  RETURN_IF_ERROR(CheckReplaceable(arguments.output, opened).status());
  const v1::Spec& spec = opened.session.spec();
  const workbook::Header header{arguments.amendments
                                    ? AmendmentHeadings(spec)
                                    : EvaluationHeadings(spec, arguments.metadata)};
  ASSIGN_OR_RETURN(const std::unique_ptr<Output> output, Output::Open(arguments, header));
  RETURN_IF_ERROR(arguments.amendments ? ExportAmendments(opened, *output)
                                       : ExportEvaluations(arguments, opened, *output));
  RETURN_IF_ERROR(output->Finish());
  return output->Report();
}

}  // namespace genepool::cli
