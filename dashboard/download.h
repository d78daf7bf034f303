#pragma once

#include <httplib.h>

#include <string>

#include "absl/status/statusor.h"
#include "dashboard/dashboard_routes.h"

namespace genepool {

// The NAME of ?session=NAME.
absl::StatusOr<std::string> SessionParameter(const httplib::Request& http);

// Answers ?session=NAME&what=history|front|generations with CSV, which is read as it is sent.
absl::Status ReplyDownload(const MethodCaller& call, const httplib::Request& http,
                           httplib::Response& response);

}  // namespace genepool
