#pragma once

#include <google/protobuf/message.h>
#include <httplib.h>

#include "absl/status/status.h"
#include "server/access/role.h"
#include "server/service/service.h"

namespace genepool {

absl::Status CheckRole(const Service& service, const httplib::Request& caller, Role needed,
                       absl::string_view action);

// Runs the unary method that takes this type of request, if the caller's role allows it.
absl::Status CallAndWait(const Service& service, const httplib::Request& caller,
                         const google::protobuf::Message& request,
                         google::protobuf::Message& response);

// POST /v1/METHOD for every unary method. `service` must outlive the routes.
void AddApiRoutes(const Service& service, httplib::Server& routes);

}  // namespace genepool
