#include "dashboard/dashboard_routes.h"

#include <string>
#include <vector>

#include "absl/strings/str_replace.h"
#include "base/status_macros.h"
#include "dashboard/download.h"
#include "dashboard/files.h"
#include "dashboard/history_routes.h"
#include "dashboard/site.h"
#include "format/json.h"
#include "format/message_json.h"
#include "genepool/v1/optimizer.pb.h"

namespace genepool {
namespace {

const char* MediaTypeOf(std::string_view file_name) {
  if (file_name.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (file_name.ends_with(".css")) return "text/css; charset=utf-8";
  if (file_name.ends_with(".svg")) return "image/svg+xml";
  return "text/html; charset=utf-8";
}

void AddFileRoute(const EmbeddedFile& file, httplib::Server& server) {
  const auto reply = [&file](const httplib::Request& /*http*/, httplib::Response& response) {
    response.set_content(file.content.data(), file.content.size(), MediaTypeOf(file.name));
  };
  server.Get("/" + absl::StrReplaceAll(std::string(file.name), {{".", "\\."}}), reply);
  if (file.name == "index.html") server.Get("/", reply);
}

absl::Status ReplySessions(const MethodCaller& call, const httplib::Request& http,
                           httplib::Response& response) {
  std::vector<std::string> sessions;
  v1::ListSessionsRequest request;
  do {
    v1::ListSessionsResponse page;
    RETURN_IF_ERROR(call(http, request, page));
    for (const v1::Session& session : page.sessions()) sessions.push_back(MessageJson(session));
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  ReplyJson(JsonObject().Add("sessions", JsonArray(sessions)).Finish(), response);
  return absl::OkStatus();
}

absl::Status ReplyOverview(const MethodCaller& call, const httplib::Request& http,
                           httplib::Response& response) {
  v1::GetOverviewRequest request;
  request.set_include_partial(true);
  ASSIGN_OR_RETURN(*request.mutable_session(), SessionParameter(http));
  v1::GetOverviewResponse overview;
  RETURN_IF_ERROR(call(http, request, overview));
  ReplyJson(MessageJson(overview), response);
  return absl::OkStatus();
}

}  // namespace

void AddDashboardRoutes(const MethodCaller& call, httplib::Server& server) {
  for (const EmbeddedFile& file : EmbeddedFiles()) AddFileRoute(file, server);
  const auto add = [&](const char* path, decltype(&ReplySessions) reply) {
    server.Get(path, [call, reply](const httplib::Request& http, httplib::Response& response) {
      const absl::Status replied = reply(call, http, response);
      if (!replied.ok()) ReplyError(replied, response);
    });
  };
  add("/api/sessions", ReplySessions);
  add("/api/overview", ReplyOverview);
  add("/api/explanation", ReplyExplanation);
  add("/api/evaluations", ReplyEvaluations);
  add("/api/amendments", ReplyAmendments);
  add("/api/export", ReplyDownload);
}

}  // namespace genepool
