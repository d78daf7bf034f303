#include "dashboard/history_routes.h"

#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/status_macros.h"
#include "dashboard/changes.h"
#include "dashboard/download.h"
#include "dashboard/site.h"
#include "format/message_json.h"
#include "format/number.h"
#include "format/utf8.h"
#include "genepool/v1/optimizer.pb.h"

namespace genepool {
namespace {

using Query = v1::QueryEvaluationsRequest;

absl::Status BadParameter(absl::string_view name, absl::string_view text, absl::string_view rule) {
  return absl::InvalidArgumentError(absl::StrCat(name, " is \"", text, "\", but must be ", rule));
}

// A message's texts must be UTF-8. A name that is not matches nothing once it is mended.
std::string TextParameter(const httplib::Request& http, const char* name, size_t index = 0) {
  return ValidUtf8(http.get_param_value(name, index));
}

// 0 if it is not given.
template <typename Integer>
absl::StatusOr<Integer> CountParameter(const httplib::Request& http, const char* name) {
  const std::string text = TextParameter(http, name);
  Integer count = 0;
  if (text.empty() || (absl::SimpleAtoi(text, &count) && count >= 0)) return count;
  return BadParameter(name, text, "a count");
}

template <typename Request>
absl::StatusOr<Request> RequestForSession(const httplib::Request& http) {
  Request request;
  ASSIGN_OR_RETURN(*request.mutable_session(), SessionParameter(http));
  request.set_uid(TextParameter(http, "uid"));
  return request;
}

absl::StatusOr<Query::Kind> ParseQueryKind(const std::string& text) {
  Query::Kind kind = Query::KIND_UNSPECIFIED;
  if (text.empty() || Query::Kind_Parse("KIND_" + absl::AsciiStrToUpper(text), &kind)) return kind;
  return BadParameter("kind", text, "feasible, infeasible, failed, stopped or amended");
}

// The column comes last, since its name may have colons.
absl::StatusOr<Query::Range> ParseQueryRange(const std::string& text) {
  const std::vector<std::string> parts = absl::StrSplit(text, absl::MaxSplits(':', 2));
  const auto is_limit = [](const std::string& part) {
    return part.empty() || !std::isnan(ParseNumber(part).value_or(NAN));
  };
  if (parts.size() != 3 || !is_limit(parts[0]) || !is_limit(parts[1])) {
    return BadParameter("range", text, "MIN:MAX:COLUMN, such as 0.5::width");
  }
  Query::Range range;
  if (const std::optional<double> min = ParseNumber(parts[0])) range.set_min(*min);
  if (const std::optional<double> max = ParseNumber(parts[1])) range.set_max(*max);
  range.set_column(parts[2]);
  return range;
}

absl::StatusOr<Query> ParseQuery(const httplib::Request& http) {
  ASSIGN_OR_RETURN(Query query, RequestForSession<Query>(http));
  ASSIGN_OR_RETURN(const Query::Kind kind, ParseQueryKind(TextParameter(http, "kind")));
  ASSIGN_OR_RETURN(const int64_t offset, CountParameter<int64_t>(http, "offset"));
  ASSIGN_OR_RETURN(const int32_t limit, CountParameter<int32_t>(http, "limit"));
  const std::string descending = TextParameter(http, "descending");
  if (!descending.empty() && descending != "true" && descending != "false") {
    return BadParameter("descending", descending, "true or false");
  }
  query.set_kind(kind);
  query.set_offset(offset);
  query.set_limit(limit);
  query.set_order_by(TextParameter(http, "order_by"));
  query.set_descending(descending == "true");
  for (size_t i = 0; i < http.get_param_value_count("range"); ++i) {
    ASSIGN_OR_RETURN(*query.add_ranges(), ParseQueryRange(TextParameter(http, "range", i)));
  }
  return query;
}

}  // namespace

absl::Status ReplyExplanation(const MethodCaller& call, const httplib::Request& http,
                              httplib::Response& response) {
  ASSIGN_OR_RETURN(const auto request, RequestForSession<v1::ExplainRequest>(http));
  v1::Explanation explanation;
  RETURN_IF_ERROR(call(http, request, explanation));
  ReplyJson(MessageJson(explanation), response);
  return absl::OkStatus();
}

absl::Status ReplyEvaluations(const MethodCaller& call, const httplib::Request& http,
                              httplib::Response& response) {
  ASSIGN_OR_RETURN(const Query query, ParseQuery(http));
  v1::QueryEvaluationsResponse page;
  RETURN_IF_ERROR(call(http, query, page));
  ReplyJson(MessageJson(page), response);
  return absl::OkStatus();
}

absl::Status ReplyAmendments(const MethodCaller& call, const httplib::Request& http,
                             httplib::Response& response) {
  ASSIGN_OR_RETURN(auto request, RequestForSession<v1::ListAmendmentsRequest>(http));
  ASSIGN_OR_RETURN(const int64_t id, CountParameter<int64_t>(http, "id"));
  ASSIGN_OR_RETURN(std::string json,
                   ChangesJson(std::bind_front(call, std::cref(http)), std::move(request), id));
  ReplyJson(std::move(json), response);
  return absl::OkStatus();
}

}  // namespace genepool
