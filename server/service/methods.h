#pragma once

#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>

#include <span>

#include "server/service/session_manager.h"

namespace genepool {

// A call of the service with one request and one reply, for adapters that treat them all alike.
struct UnaryMethod {
  const google::protobuf::MethodDescriptor* descriptor;
  // Whether it may wait. Only then does `start` return a way to end the wait.
  bool waits;
  SessionManager::Cancel (*start)(SessionManager& manager, const google::protobuf::Message& request,
                                  google::protobuf::Message& response, SessionManager::Done done);
};

const google::protobuf::ServiceDescriptor& OptimizerDescriptor();
std::span<const UnaryMethod> UnaryMethods();
std::unique_ptr<google::protobuf::Message> NewMessage(const google::protobuf::Descriptor* type);

}  // namespace genepool
