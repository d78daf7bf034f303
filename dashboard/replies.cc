#include "absl/strings/ascii.h"
#include "dashboard/site.h"
#include "format/json.h"

namespace genepool {
namespace {

// As google/rpc/code.proto maps them.
int HttpStatusOf(absl::StatusCode code) {
  switch (code) {
    case absl::StatusCode::kInvalidArgument:
    case absl::StatusCode::kFailedPrecondition:
    case absl::StatusCode::kOutOfRange:
      return 400;
    case absl::StatusCode::kUnauthenticated:
      return 401;
    case absl::StatusCode::kPermissionDenied:
      return 403;
    case absl::StatusCode::kNotFound:
      return 404;
    case absl::StatusCode::kAlreadyExists:
    case absl::StatusCode::kAborted:
      return 409;
    case absl::StatusCode::kResourceExhausted:
      return 429;
    case absl::StatusCode::kUnavailable:
      return 503;
    default:
      return 500;
  }
}

}  // namespace

void ReplyJson(std::string json, httplib::Response& response) {
  json += '\n';
  // With a parameter, since the library would spend seconds on compressing the bare type.
  response.set_content(json, "application/json; charset=utf-8");
}

void ReplyError(const absl::Status& status, httplib::Response& response) {
  JsonObject error;
  error.Add("code", JsonString(absl::AsciiStrToLower(absl::StatusCodeToString(status.code()))));
  error.Add("message", JsonString(status.message()));
  response.status = HttpStatusOf(status.code());
  if (absl::IsUnauthenticated(status)) response.set_header("WWW-Authenticate", "Bearer");
  ReplyJson(JsonObject().Add("error", error.Finish()).Finish(), response);
}

}  // namespace genepool
