#pragma once

#include <google/protobuf/message.h>

#include <functional>

#include "absl/status/status.h"

namespace genepool {

// Runs the method that takes `request`, which only reads.
using MethodReader = std::function<absl::Status(const google::protobuf::Message& request,
                                                google::protobuf::Message& response)>;

}  // namespace genepool
