#pragma once

#include <grpcpp/grpcpp.h>
#include <grpcpp/support/async_stream.h>

#include <condition_variable>
#include <deque>
#include <functional>

#include "base/mutex.h"
#include "server/access/role.h"
#include "server/runtime/capacity.h"
#include "server/runtime/scheduler.h"
#include "server/service/metrics.h"
#include "server/service/service.h"
#include "server/service/session_manager.h"

namespace genepool {

// How the server answers one method.
struct Route {
  using Message = google::protobuf::Message;
  // Fills in a reply, in the manner of SessionManager's methods. Sets `last` to end a stream.
  using Reply = std::function<SessionManager::Cancel(const Message& request, Message& response,
                                                     bool& last, SessionManager::Done done)>;

  const google::protobuf::MethodDescriptor* method = nullptr;
  bool waits = false;
  // Gives a call its Reply, which a stream uses once for each message.
  std::function<Reply()> open;
};

// A service whose messages come and go as bytes, so that one class serves every method.
class RawMethods {
 public:
  using Stream = grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>;

  virtual ~RawMethods() = default;
  // A method with one request gets it in `request`.
  virtual void Await(const google::protobuf::MethodDescriptor& method, grpc::ServerContext& context,
                     grpc::ByteBuffer& request, Stream& stream, grpc::ServerCompletionQueue& queue,
                     void* tag) = 0;
};

template <typename Generated>
class RawService final : public Generated::Service, public RawMethods {
 public:
  RawService() {
    const google::protobuf::ServiceDescriptor* service =
        google::protobuf::DescriptorPool::generated_pool()->FindServiceByName(
            Generated::service_full_name());
    for (int i = 0; i < service->method_count(); ++i) this->MarkMethodRaw(i);
  }

  void Await(const google::protobuf::MethodDescriptor& method, grpc::ServerContext& context,
             grpc::ByteBuffer& request, Stream& stream, grpc::ServerCompletionQueue& queue,
             void* tag) override {
    const int index = method.index();
    if (method.client_streaming()) {
      return this->RequestAsyncBidiStreaming(index, &context, &stream, &queue, &queue, tag);
    }
    // On the wire, a unary call is a stream of one reply.
    this->RequestAsyncServerStreaming(index, &context, &request, &stream, &queue, &queue, tag);
  }
};

// Takes calls from a completion queue along their routes, and the replies back. Its tags are
// Events.
class CallAcceptor {
 public:
  CallAcceptor(grpc::ServerCompletionQueue& queue, const Service& service);

  // Once the server has started.
  void Accept(RawMethods& service, Route route);
  // Once the server is shut down: waits until no call will use the queue again.
  void AwaitEnd();

 private:
  class RpcCall;
  struct GuardedRoute : Route {
    Role role = Role::kAdmin;
    Metrics::CallCounter count;
  };

  void CountCalls(int change);

  grpc::ServerCompletionQueue& queue_;
  Scheduler& scheduler_;
  const std::shared_ptr<Capacity> capacity_;
  // Whoever may watch the health must not be able to take the workers' slots.
  const std::shared_ptr<Capacity> public_capacity_ =
      std::make_shared<Capacity>(ServerLimits{.waiting = 1000});
  const Gate& gate_;
  Metrics& metrics_;
  std::deque<GuardedRoute> routes_;
  Mutex mutex_;
  std::condition_variable_any calls_ended_;
  int64_t calls_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace genepool
