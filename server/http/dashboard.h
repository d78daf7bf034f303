#pragma once

#include <httplib.h>

#include "server/service/service.h"

namespace genepool {

// Serves the dashboard from the service's sessions, to those who may view them.
void AddDashboard(const Service& service, httplib::Server& server);

}  // namespace genepool
