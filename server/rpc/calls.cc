#include "server/rpc/calls.h"

#include <grpcpp/impl/codegen/proto_utils.h>

#include <atomic>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "format/error_mark.h"
#include "format/utf8.h"
#include "server/rpc/event_loop.h"
#include "server/rpc/guard.h"
#include "server/rpc/request_size.h"
#include "server/runtime/directory.h"
#include "server/service/methods.h"

namespace genepool {
namespace {

using google::protobuf::Message;

// Whatever it holds, a request of this size is parsed in a moment and in little memory.
constexpr size_t kSmallRequestBytes = 16 << 10;
constexpr int64_t kParsedRequestBytes = 512 << 20;
// Clients refuse more than 8 KiB of metadata, and a byte of a message may take three.
constexpr size_t kErrorBytes = 2 << 10;

absl::Status ParseRequest(grpc::ByteBuffer& bytes, Message& request) {
  if (grpc::GenericDeserialize<grpc::ProtoBufferReader, Message>(&bytes, &request).ok()) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat("the request is not a ", request.GetTypeName(),
                                                 ", or has text that is not UTF-8"));
}

absl::Status ReserveForParsing(grpc::ByteBuffer& bytes, const Message& request,
                               Reservation& memory) {
  grpc::ProtoBufferReader reader(&bytes);
  const int64_t size = ParsedSize(reader, *request.GetDescriptor(), kParsedRequestBytes);
  if (size <= kParsedRequestBytes) return memory.Cover(size, "the request");
  return absl::ResourceExhaustedError(
      absl::StrCat("the request has so many parts that it would take more than the limit of ",
                   MemoryText(kParsedRequestBytes), " once parsed"));
}

grpc::ByteBuffer BytesOf(const Message& response) {
  const grpc::Slice slice(response.ByteSizeLong());
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): the slice is new and ours alone.
  response.SerializeWithCachedSizesToArray(const_cast<uint8_t*>(slice.begin()));
  return {&slice, 1};
}

}  // namespace

// One call, from before it arrives until gRPC is done with it. It deletes itself.
class CallAcceptor::RpcCall {
 public:
  RpcCall(CallAcceptor& acceptor, RawMethods& service, const GuardedRoute& route)
      : acceptor_(acceptor),
        service_(service),
        route_(route),
        request_(NewMessage(route.method->input_type())),
        response_(NewMessage(route.method->output_type())) {
    acceptor_.CountCalls(1);
    if (route.waits) {
      ++holders_;
      context_.AsyncNotifyWhenDone(&over_);
    }
  }

  void Await() {
    service_.Await(*route_.method, context_, request_bytes_, stream_, acceptor_.queue_, &arrived_);
  }

 private:
  void Arrive() {
    (new RpcCall(acceptor_, service_, route_))->Await();
    start_ = Metrics::Clock::now();
    if (!Admit()) return;
    if (route_.method->client_streaming() || route_.method->server_streaming()) {
      const bool is_public = route_.role == Role::kAnyone;
      absl::StatusOr<Capacity::WaitingSlot> slot =
          (is_public ? acceptor_.public_capacity_ : acceptor_.capacity_)->TakeWaitingSlot();
      if (!slot.ok()) return Finish(slot.status());
      slot_ = *std::move(slot);
    }
    reply_ = route_.open();
    route_.method->client_streaming() ? Continue() : TakeRequest();
  }

  // Also for each message of a stream and after a wait, since the token may have been withdrawn
  // meanwhile.
  bool Admit() {
    const absl::Status allowed =
        CheckCaller(acceptor_.gate_, context_, route_.role, route_.method->name());
    if (!allowed.ok()) Finish(allowed);
    return allowed.ok();
  }

  void Count(absl::StatusCode code) {
    if (const auto start = std::exchange(start_, std::nullopt)) route_.count(code, *start);
  }

  void TakeStreamedRequest() {
    start_ = Metrics::Clock::now();
    if (Admit()) TakeRequest();
  }

  void Continue() {
    if (!route_.method->client_streaming()) return AwaitReply();
    start_.reset();
    DropLargeRequest();
    stream_.Read(&request_bytes_, &read_);
  }

  void TakeRequest() {
    if (request_bytes_.Length() <= kSmallRequestBytes) return Parse();
    request_memory_ =
        std::make_shared<Reservation>(acceptor_.capacity_, Reservation::For::kRequest);
    // Not on the thread that receives for everybody.
    acceptor_.scheduler_.Post([this] { Parse(); });
  }

  void Parse() {
    const absl::Status parsed = CatchExceptions([this] {
      if (request_memory_) {
        RETURN_IF_ERROR(ReserveForParsing(request_bytes_, *request_, *request_memory_));
      }
      return ParseRequest(request_bytes_, *request_);
    });
    parsed.ok() ? AwaitReply() : Finish(parsed);
  }

  // Freeing it may take as long as parsing it did.
  void DropLargeRequest() {
    if (!request_memory_) return;
    acceptor_.scheduler_.Post(
        [memory = std::exchange(request_memory_, nullptr),
         request = std::shared_ptr(std::exchange(
             request_, NewMessage(route_.method->input_type())))]() mutable { request.reset(); });
  }

  // A stream asks for a message only once the last is written, so a slow reader costs no memory.
  void AwaitReply() {
    const int64_t wait = ++waits_;
    // The call may be over before `reply_` has returned.
    ++holders_;
    Arm(wait, reply_(*request_, *response_, last_, [this](const absl::Status& status) {
          status.ok() ? Write() : Finish(status);
        }));
    Release();
  }

  void Write() {
    const bool answers_a_request =
        route_.method->client_streaming() || !route_.method->server_streaming();
    if (route_.waits && !Admit()) return;
    if (answers_a_request || last_) Count(absl::StatusCode::kOk);
    const grpc::ByteBuffer bytes = BytesOf(*response_);
    response_->Clear();
    if (!last_) return stream_.Write(bytes, &written_);
    stream_.WriteAndFinish(bytes, {}, grpc::Status::OK, &finished_);
  }

  void Finish(const absl::Status& status) {
    Count(status.code());
    if (!status.ok()) context_.AddTrailingMetadata(kErrorMarkKey, kErrorMarkValue);
    stream_.Finish({static_cast<grpc::StatusCode>(status.code()),
                    std::string(Utf8Prefix(status.message(), kErrorBytes))},
                   &finished_);
  }

  // Replies can overtake each other here, so only a later wait replaces an earlier one.
  void Arm(int64_t wait, SessionManager::Cancel cancel) {
    const MutexLock lock(mutex_);
    if (cancelled_ && cancel) cancel();
    if (wait < armed_wait_) return;
    armed_wait_ = wait;
    cancel_ = std::move(cancel);
  }

  void Cancel() {
    const MutexLock lock(mutex_);
    cancelled_ = true;
    if (cancel_) cancel_();
  }

  void Release() {
    if (--holders_ == 0) Delete();
  }

  void Delete() {
    CallAcceptor& acceptor = acceptor_;
    DropLargeRequest();
    delete this;
    acceptor.CountCalls(-1);
  }

  CallAcceptor& acceptor_;
  RawMethods& service_;
  const GuardedRoute& route_;
  grpc::ServerContext context_;
  RawMethods::Stream stream_{&context_};
  grpc::ByteBuffer request_bytes_;
  Capacity::WaitingSlot slot_;
  std::shared_ptr<Reservation> request_memory_;  // Only for a large request.
  std::unique_ptr<Message> request_;
  const std::unique_ptr<Message> response_;
  Route::Reply reply_;
  bool last_ = !route_.method->server_streaming();
  int64_t waits_ = 0;
  std::optional<Metrics::Clock::time_point> start_;  // Of what is still to be counted.

  // A call that never arrives gets no other event.
  Event arrived_ = [this](bool ok) { ok ? Arrive() : Delete(); };
  Event read_ = [this](bool ok) { ok ? TakeStreamedRequest() : Finish(absl::OkStatus()); };
  Event written_ = [this](bool ok) { ok ? Continue() : Finish(absl::CancelledError()); };
  Event finished_ = [this](bool /*ok*/) { Release(); };
  Event over_ = [this](bool /*ok*/) {
    if (context_.IsCancelled()) Cancel();
    Release();
  };
  std::atomic<int> holders_ = 1;  // At first `finished_`.

  Mutex mutex_;
  bool cancelled_ ABSL_GUARDED_BY(mutex_) = false;
  int64_t armed_wait_ ABSL_GUARDED_BY(mutex_) = 0;
  SessionManager::Cancel cancel_ ABSL_GUARDED_BY(mutex_);
};

CallAcceptor::CallAcceptor(grpc::ServerCompletionQueue& queue, const Service& service)
    : queue_(queue),
      scheduler_(service.pool),
      capacity_(service.directory.capacity()),
      gate_(service.gate),
      metrics_(service.metrics) {}

void CallAcceptor::Accept(RawMethods& service, Route route) {
  const google::protobuf::MethodDescriptor& method = *route.method;
  routes_.push_back(
      {std::move(route), RoleFor(method.full_name()), metrics_.CounterFor(method.name())});
  (new RpcCall(*this, service, routes_.back()))->Await();
}

void CallAcceptor::AwaitEnd() {
  const MutexLock lock(mutex_);
  while (calls_ > 0) calls_ended_.wait(mutex_);
}

void CallAcceptor::CountCalls(int change) {
  const MutexLock lock(mutex_);
  calls_ += change;
  if (calls_ == 0) calls_ended_.notify_all();
}

}  // namespace genepool
