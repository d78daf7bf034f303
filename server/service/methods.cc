#include "server/service/methods.h"

#include <array>
#include <type_traits>

namespace genepool {
namespace {

template <auto method, typename Result, typename Request, typename Response>
UnaryMethod DescribeMethod(const char* name,
                           Result (SessionManager::* /*signature*/)(const Request&, Response&,
                                                                    SessionManager::Done)) {
  return {.descriptor = OptimizerDescriptor().FindMethodByName(name),
          .waits = !std::is_void_v<Result>,
          .start = [](SessionManager& manager, const google::protobuf::Message& request,
                      google::protobuf::Message& response, SessionManager::Done done) {
            const auto start = [&] {
              return (manager.*method)(static_cast<const Request&>(request),
                                       static_cast<Response&>(response), std::move(done));
            };
            if constexpr (std::is_void_v<Result>) {
              start();
              return SessionManager::Cancel();
            } else {
              return start();
            }
          }};
}

}  // namespace

const google::protobuf::ServiceDescriptor& OptimizerDescriptor() {
  return *v1::AskRequest::descriptor()->file()->FindServiceByName("Optimizer");
}

std::unique_ptr<google::protobuf::Message> NewMessage(const google::protobuf::Descriptor* type) {
  return std::unique_ptr<google::protobuf::Message>(
      google::protobuf::MessageFactory::generated_factory()->GetPrototype(type)->New());
}

std::span<const UnaryMethod> UnaryMethods() {
#define GENEPOOL_METHOD(Name) DescribeMethod<&SessionManager::Name>(#Name, &SessionManager::Name)
  static const std::array kMethods = {
      GENEPOOL_METHOD(CreateSession), GENEPOOL_METHOD(GetSession),
      GENEPOOL_METHOD(ListSessions),  GENEPOOL_METHOD(UpdateSession),
      GENEPOOL_METHOD(DeleteSession), GENEPOOL_METHOD(Ask),
      GENEPOOL_METHOD(Tell),          GENEPOOL_METHOD(RenewLease),
      GENEPOOL_METHOD(ReleaseLease),  GENEPOOL_METHOD(GetResult),
      GENEPOOL_METHOD(GetPopulation), GENEPOOL_METHOD(ListEvaluations),
      GENEPOOL_METHOD(GetOverview),   GENEPOOL_METHOD(ListPending),
      GENEPOOL_METHOD(ChangeHistory), GENEPOOL_METHOD(ListAmendments),
      GENEPOOL_METHOD(Explain),       GENEPOOL_METHOD(QueryEvaluations)};
#undef GENEPOOL_METHOD
  return kMethods;
}

}  // namespace genepool
