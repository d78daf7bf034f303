#pragma once

#include <httplib.h>

#include "absl/status/status.h"
#include "dashboard/dashboard_routes.h"

// The routes that read a whole history. Each takes ?session=NAME, and optionally its `uid`.
namespace genepool {

// The reply of Explain.
absl::Status ReplyExplanation(const MethodCaller& call, const httplib::Request& http,
                              httplib::Response& response);

// The reply of QueryEvaluations to `kind`, `order_by`, `descending=true`, `offset`, `limit` and any
// number of `range=MIN:MAX:COLUMN`, where a limit may be empty.
absl::Status ReplyEvaluations(const MethodCaller& call, const httplib::Request& http,
                              httplib::Response& response);

// As ChangesJson, for the whole history or for the evaluation `id`.
absl::Status ReplyAmendments(const MethodCaller& call, const httplib::Request& http,
                             httplib::Response& response);

}  // namespace genepool
