// Many workers on one thread, each with a connection of its own. Each waits for one candidate and
// tells its result. The sessions are crowd-0, crowd-1 and so on.

#include <grpcpp/grpcpp.h>

#include <deque>
#include <iostream>
#include <optional>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "genepool/v1/optimizer.grpc.pb.h"

namespace genepool {
namespace {

// More would overflow the kernel's queue, and then wait for a second.
constexpr int kConnectingAtOnce = 200;

class OneShotWorker {
 public:
  enum class Step : uint8_t { kConnecting, kAsking, kTelling, kDone };

  OneShotWorker(const std::string& address, std::string session, grpc::CompletionQueue& queue)
      : session_(std::move(session)), queue_(queue) {
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    stub_ = v1::Optimizer::NewStub(
        grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments));
    v1::GetSessionRequest request;
    request.set_session(session_);
    request.set_view(v1::SESSION_VIEW_BASIC);
    stub_->AsyncGetSession(&context_.emplace(), request, &queue_)->Finish(&found_, &status_, this);
  }

  Step step() const { return step_; }
  const grpc::Status& status() const { return status_; }

  // After its call has ended well.
  void GoOn() {
    if (step_ == Step::kTelling) {
      step_ = Step::kDone;
    } else if (asked_.candidates().empty()) {
      step_ = Step::kAsking;
      v1::AskRequest request;
      request.set_session(session_);
      request.set_count(1);
      stub_->AsyncAsk(&context_.emplace(), request, &queue_)->Finish(&asked_, &status_, this);
    } else {
      step_ = Step::kTelling;
      v1::TellRequest request;
      request.set_session(session_);
      request.set_uid(asked_.uid());
      v1::Result& result = *request.add_results();
      result.set_id(asked_.candidates(0).id());
      (*result.mutable_objectives())["objective"] = static_cast<double>(result.id());
      stub_->AsyncTell(&context_.emplace(), request, &queue_)->Finish(&told_, &status_, this);
    }
  }

 private:
  const std::string session_;
  grpc::CompletionQueue& queue_;
  std::unique_ptr<v1::Optimizer::Stub> stub_;
  std::optional<grpc::ClientContext> context_;
  Step step_ = Step::kConnecting;
  grpc::Status status_;
  v1::Session found_;
  v1::AskResponse asked_;
  v1::TellResponse told_;
};

[[noreturn]] void RunThrong(const std::string& address, int sessions, int count) {
  grpc::CompletionQueue queue;
  std::deque<OneShotWorker> workers;
  for (int connecting = 0, done = 0; done < count;) {
    for (; connecting < kConnectingAtOnce && std::ssize(workers) < count; ++connecting) {
      workers.emplace_back(address, absl::StrCat("crowd-", workers.size() % sessions), queue);
    }
    void* tag = nullptr;
    bool ok = false;
    queue.Next(&tag, &ok);
    auto& worker = *static_cast<OneShotWorker*>(tag);
    if (!worker.status().ok()) {
      std::cerr << worker.status().error_message() << '\n';
      std::_Exit(1);
    }
    if (worker.step() == OneShotWorker::Step::kConnecting) --connecting;
    worker.GoOn();
    if (worker.step() == OneShotWorker::Step::kDone) ++done;
  }
  std::_Exit(0);  // Closing each connection in turn would count as the server's time.
}

}  // namespace
}  // namespace genepool

int main(int argc, char** argv) {
  // Debian's Abseil would track the order of every connection's locks.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  int sessions = 0;
  int workers = 0;
  if (argc != 4 || !absl::SimpleAtoi(argv[2], &sessions) || !absl::SimpleAtoi(argv[3], &workers) ||
      sessions < 1) {
    std::cerr << "Usage: genepool-bench-throng ADDRESS SESSIONS WORKERS\n";
    return 1;
  }
  genepool::RunThrong(argv[1], sessions, workers);
}
