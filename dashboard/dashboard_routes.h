#pragma once

#include <google/protobuf/message.h>
#include <httplib.h>

#include <functional>

#include "absl/status/status.h"

namespace genepool {

// Runs the method that takes `request`, if the sender of `http` may. Of WatchSession it returns the
// first message.
using MethodCaller = std::function<absl::Status(const httplib::Request& http,
                                                const google::protobuf::Message& request,
                                                google::protobuf::Message& response)>;

// Adds the page's files, which hold no data and are public, and what the page reads under /api.
void AddDashboardRoutes(const MethodCaller& call, httplib::Server& server);

}  // namespace genepool
