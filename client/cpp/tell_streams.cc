#include "client/cpp/tell_streams.h"

#include "format/eager_queue.h"

namespace genepool {

struct TellStreams::Stream {
  // Whether so many operations all went well.
  bool Await(int operations) {
    bool all_ok = true;
    void* tag = nullptr;
    for (bool ok = false; operations > 0 && events.Next(tag, ok); --operations) all_ok &= ok;
    return all_ok;
  }

  bool Open(v1::Optimizer::Stub& stub, const Credentials& credentials) {
    if (call != nullptr) return true;
    credentials.Present(context);
    call = stub.AsyncTellStream(&context, &queue, this);
    return Await(1);
  }

  bool Exchange(const v1::TellRequest& request, v1::TellResponse& response) {
    call->Write(request, this);
    call->Read(&response, this);
    return Await(2);
  }

  grpc::Status Finish() {
    grpc::Status status;
    call->Finish(&status, this);
    Await(1);
    return status;
  }

  grpc::CompletionQueue queue;
  EagerQueue events{queue};
  grpc::ClientContext context;
  std::unique_ptr<grpc::ClientAsyncReaderWriter<v1::TellRequest, v1::TellResponse>> call;
};

TellStreams::TellStreams(v1::Optimizer::Stub& stub, const Credentials& credentials)
    : stub_(stub), credentials_(credentials) {}

TellStreams::~TellStreams() {
  for (const std::unique_ptr<Stream>& stream : idle_) {
    stream->context.TryCancel();
    stream->Finish();
  }
}

CallEnd TellStreams::Tell(const v1::TellRequest& request, v1::TellResponse& response,
                          const std::stop_token& stop) {
  std::unique_ptr<Stream> stream = Take();
  {
    const std::stop_callback cancel(stop, [&] { stream->context.TryCancel(); });
    if (!stream->Open(stub_, credentials_) || !stream->Exchange(request, response)) {
      const grpc::Status status = stream->Finish();
      if (status.ok()) return {.status = {grpc::UNAVAILABLE, "it ended the stream"}};
      return CallEnd::Of(status, stream->context);
    }
  }
  // A stop that came with the reply has cancelled the stream.
  if (stop.stop_requested()) return {};
  const std::lock_guard lock(mutex_);
  idle_.push_back(std::move(stream));
  return {};
}

std::unique_ptr<TellStreams::Stream> TellStreams::Take() {
  const std::lock_guard lock(mutex_);
  if (idle_.empty()) return std::make_unique<Stream>();
  std::unique_ptr<Stream> stream = std::move(idle_.back());
  idle_.pop_back();
  return stream;
}

}  // namespace genepool
