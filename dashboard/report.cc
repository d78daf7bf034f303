#include "dashboard/report.h"

#include <map>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "dashboard/changes.h"
#include "dashboard/single_page.h"
#include "format/json.h"
#include "format/message_json.h"
#include "genepool/v1/optimizer.pb.h"

namespace genepool {
namespace {

// A history of up to this many evaluations is in the table whole.
constexpr int kWholeTableRows = 5000;
// Of a longer one, this many of each part.
constexpr int kTablePartRows = 1000;

template <typename Request>
Request RequestAbout(const v1::Session& session) {
  Request request;
  request.set_session(session.name());
  request.set_uid(session.uid());
  return request;
}

// Gathers evaluations for the table. Each part is one reply, which bounds the file's size however
// wide the rows are.
class ReportTable {
 public:
  ReportTable(const MethodReader& read, const v1::Session& session)
      : read_(read), session_(session) {}

  absl::StatusOr<std::string> Json() {
    const bool fits = session_.evaluations() + session_.known() <= kWholeTableRows;
    ASSIGN_OR_RETURN(const int64_t total,
                     Add(Latest(Query::KIND_UNSPECIFIED, fits ? kWholeTableRows : kTablePartRows)));
    if (std::ssize(rows_) < total) {
      RETURN_IF_ERROR(session_.has_front() ? AddFront() : AddBest());
      for (const auto kind : {Query::KIND_FAILED, Query::KIND_STOPPED, Query::KIND_AMENDED}) {
        RETURN_IF_ERROR(Add(Latest(kind, kTablePartRows)).status());
      }
    }
    std::vector<std::string> rows;
    for (auto& [id, json] : rows_) rows.push_back(std::move(json));
    return JsonObject().Add("evaluations", JsonArray(rows)).AddInteger("total", total).Finish();
  }

 private:
  using Query = v1::QueryEvaluationsRequest;

  Query Latest(Query::Kind kind, int limit) const {
    auto query = RequestAbout<Query>(session_);
    query.set_kind(kind);
    query.set_descending(true);
    query.set_limit(limit);
    return query;
  }

  // Returns how many the query keeps in all.
  absl::StatusOr<int64_t> Add(const Query& query) {
    v1::QueryEvaluationsResponse page;
    RETURN_IF_ERROR(read_(query, page));
    for (const v1::Evaluation& row : page.evaluations()) Keep(row);
    return page.total();
  }

  absl::Status AddBest() {
    const v1::Objective& objective = session_.spec().objectives(0);
    Query query = Latest(Query::KIND_FEASIBLE, kTablePartRows);
    query.set_order_by(objective.name());
    query.set_descending(objective.goal() == v1::GOAL_MAXIMIZE);
    RETURN_IF_ERROR(Add(query).status());
    // It is not among those if it is infeasible, or under noise if it was no lucky draw.
    if (session_.has_best()) Keep(session_.best());
    return absl::OkStatus();
  }

  absl::Status AddFront() {
    v1::GetResultResponse result;
    RETURN_IF_ERROR(read_(RequestAbout<v1::GetResultRequest>(session_), result));
    for (const v1::Evaluation& row : result.front()) Keep(row);
    return absl::OkStatus();
  }

  void Keep(const v1::Evaluation& row) { rows_.try_emplace(row.id(), MessageJson(row)); }

  const MethodReader& read_;
  const v1::Session& session_;
  std::map<int64_t, std::string> rows_;
};

absl::StatusOr<std::string> ReportExplanation(const MethodReader& read,
                                              const v1::Session& session) {
  v1::Explanation explanation;
  RETURN_IF_ERROR(read(RequestAbout<v1::ExplainRequest>(session), explanation));
  return MessageJson(explanation);
}

}  // namespace

absl::StatusOr<std::string> ReportPage(const MethodReader& read, const std::string& session) {
  v1::GetOverviewRequest request;
  request.set_include_partial(true);
  request.set_session(session);
  v1::GetOverviewResponse overview;
  RETURN_IF_ERROR(read(request, overview));
  const v1::Session& described = overview.session();

  std::string data = MessageJson(overview);
  const auto add = [&data](const char* key, const absl::StatusOr<std::string>& json) {
    if (!json.ok() && !absl::IsUnimplemented(json.status())) return json.status();
    data.insert(data.size() - 1, absl::StrCat(", ", JsonString(key), ": ", json.value_or("null")));
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(add("explanation", ReportExplanation(read, described)));
  RETURN_IF_ERROR(
      add("changes", ChangesJson(read, RequestAbout<v1::ListAmendmentsRequest>(described))));
  RETURN_IF_ERROR(add("table", ReportTable(read, described).Json()));
  return SinglePage("index.html", data);
}

}  // namespace genepool
