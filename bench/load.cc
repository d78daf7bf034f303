// Times a server through the C++ client, on the sphere function.

#include <algorithm>
#include <iostream>
#include <latch>
#include <mutex>
#include <numeric>
#include <thread>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/time/clock.h"
#include "base/status_macros.h"
#include "genepool/session_client.h"

namespace genepool {
namespace {

constexpr char kLoadUsage[] = R"(Usage: genepool-bench-load MODE ADDRESS SPEC_TEXT A B

  batches  Makes or resumes the session and makes A evaluations, in whole batches. Then prints the
           seconds for each of B more.
  searches Makes A sessions in turn and B evaluations in each. Prints the seconds for each
           evaluation, with the sessions' creation.
  idle     Prints the seconds of A batches, each after a pause of about B milliseconds.
  crowd    Has B workers wait on each of A paused sessions, prints "waiting" and reads a line. Then
           each evaluates 10 candidates in a second each. Prints a line with the seconds of the
           asks after the first, and one with those of the tells.
)";

struct Load {
  std::string address;
  std::string spec;
  int a = 0;
  int b = 0;

  absl::StatusOr<v1::Session> Create(const Client& client, const std::string& name = "") const {
    v1::CreateSessionRequest request;
    request.mutable_text()->set_content(spec);
    request.set_name(name);
    return client.CreateSession(request);
  }

  absl::StatusOr<SessionClient> Open(const std::string& name = "") const {
    ASSIGN_OR_RETURN(const Client client, Client::Connect({.address = address}));
    ASSIGN_OR_RETURN(v1::Session session, Create(client, name));
    return SessionClient(client, std::move(session));
  }
};

double SecondsSince(absl::Time start) { return absl::ToDoubleSeconds(absl::Now() - start); }

std::vector<double> SpheresOf(const PackedBatch& batch) {
  std::vector<double> results(batch.ids.size());
  for (size_t i = 0; i < results.size(); ++i) {
    const std::span<const double> x = batch.row(i);
    results[i] = std::transform_reduce(x.begin(), x.end(), x.begin(), 0.0);
  }
  return results;
}

// Returns the number of evaluations.
absl::StatusOr<int64_t> WorkOn(const SessionClient& session, int least, PackedBatch& batch) {
  int64_t evaluations = 0;
  while (evaluations < least) {
    if (batch.empty()) return absl::FailedPreconditionError("the session has ended early");
    evaluations += std::ssize(batch.ids);
    ASSIGN_OR_RETURN(batch, session.TellAndAskPacked(batch.ids, SpheresOf(batch)));
  }
  return evaluations;
}

absl::Status TimeBatches(const Load& load) {
  ASSIGN_OR_RETURN(const SessionClient session, load.Open());
  ASSIGN_OR_RETURN(PackedBatch batch, session.AskPacked());
  RETURN_IF_ERROR(WorkOn(session, load.a, batch).status());
  const absl::Time start = absl::Now();
  ASSIGN_OR_RETURN(const int64_t evaluations, WorkOn(session, load.b, batch));
  if (evaluations > 0) absl::PrintF("%g\n", SecondsSince(start) / static_cast<double>(evaluations));
  // Leaves no lease for the next run to wait for.
  return session.TellPacked(batch.ids, SpheresOf(batch)).status();
}

absl::Status TimeSearches(const Load& load) {
  ASSIGN_OR_RETURN(const Client client, Client::Connect({.address = load.address}));
  double seconds = 0;
  int64_t evaluations = 0;
  for (int i = 0; i < load.a; ++i) {
    const absl::Time start = absl::Now();
    ASSIGN_OR_RETURN(const v1::Session created, load.Create(client));
    const SessionClient session(client, created);
    ASSIGN_OR_RETURN(PackedBatch batch, session.AskPacked());
    ASSIGN_OR_RETURN(const int64_t made, WorkOn(session, load.b, batch));
    seconds += SecondsSince(start);
    evaluations += made;
    RETURN_IF_ERROR(client.DeleteSession(RequestFor<v1::DeleteSessionRequest>(created)));
  }
  absl::PrintF("%g\n", seconds / static_cast<double>(evaluations));
  return absl::OkStatus();
}

absl::Status TimeAfterPauses(const Load& load) {
  ASSIGN_OR_RETURN(const SessionClient session, load.Open());
  ASSIGN_OR_RETURN(PackedBatch batch, session.AskPacked());
  for (int i = 0; i < load.a; ++i) {
    // The pauses vary by a tenth, so that none can always miss a server's nap.
    absl::SleepFor(absl::Milliseconds(load.b) * (1 + 0.1 * i / load.a));
    const absl::Time start = absl::Now();
    RETURN_IF_ERROR(WorkOn(session, 1, batch).status());
    absl::PrintF("%g\n", SecondsSince(start));
  }
  return absl::OkStatus();
}

// Each worker has a connection of its own.
class Crowd {
 public:
  explicit Crowd(const Load& load) : load_(load), connected_(int64_t{load.a} * load.b) {}

  absl::Status Run() {
    for (int i = 0; i < load_.a; ++i) RETURN_IF_ERROR(load_.Open(NameOf(i)).status());
    RETURN_IF_ERROR(SetStates(v1::STATE_PAUSED));
    std::vector<std::jthread> workers;
    workers.reserve(static_cast<size_t>(load_.a) * load_.b);
    for (int i = 0; i < load_.a * load_.b; ++i) {
      workers.emplace_back([this, i] {
        const absl::Status status = Work(i);
        const std::lock_guard lock(mutex_);
        status_.Update(status);
      });
    }
    connected_.wait();
    absl::SleepFor(absl::Seconds(1));
    std::cout << "waiting\n" << std::flush;
    std::cin.get();
    const absl::Status resumed = SetStates(v1::STATE_RUNNING);
    workers.clear();
    std::cout << absl::StrJoin(asks_, " ") << '\n' << absl::StrJoin(tells_, " ") << '\n';
    return resumed.ok() ? status_ : resumed;
  }

 private:
  static std::string NameOf(int session) { return absl::StrCat("crowd-", session); }

  absl::Status SetStates(v1::State state) const {
    ASSIGN_OR_RETURN(const Client client, Client::Connect({.address = load_.address}));
    v1::UpdateSessionRequest request;
    request.mutable_session()->set_state(state);
    for (int i = 0; i < load_.a; ++i) {
      request.mutable_session()->set_name(NameOf(i));
      RETURN_IF_ERROR(client.UpdateSession(request).status());
    }
    return absl::OkStatus();
  }

  absl::Status Work(int worker) {
    const absl::StatusOr<SessionClient> session = load_.Open(NameOf(worker % load_.a));
    connected_.count_down();
    RETURN_IF_ERROR(session.status());
    ASSIGN_OR_RETURN(PackedBatch batch, session->AskPacked({.count = 1}));
    absl::SleepFor(absl::Seconds(worker) / (load_.a * load_.b));
    for (int i = 0; i < 10; ++i) {
      absl::SleepFor(absl::Seconds(1));
      const absl::Time start = absl::Now();
      RETURN_IF_ERROR(session->TellPacked(batch.ids, SpheresOf(batch)).status());
      const double tell = SecondsSince(start);
      ASSIGN_OR_RETURN(batch, session->AskPacked({.count = 1}));
      const double ask = SecondsSince(start) - tell;
      const std::lock_guard lock(mutex_);
      tells_.push_back(tell);
      asks_.push_back(ask);
    }
    return absl::OkStatus();
  }

  const Load& load_;
  std::latch connected_;
  std::mutex mutex_;  // Guards the rest.
  absl::Status status_;
  std::vector<double> asks_;
  std::vector<double> tells_;
};

absl::Status RunLoad(const std::vector<std::string>& args) {
  Load load;
  if (args.size() == 5 && absl::SimpleAtoi(args[3], &load.a) &&
      absl::SimpleAtoi(args[4], &load.b)) {
    load.address = args[1];
    load.spec = args[2];
    if (args[0] == "batches") return TimeBatches(load);
    if (args[0] == "searches") return TimeSearches(load);
    if (args[0] == "idle") return TimeAfterPauses(load);
    if (args[0] == "crowd") return Crowd(load).Run();
  }
  return absl::InvalidArgumentError(kLoadUsage);
}

}  // namespace
}  // namespace genepool

int main(int argc, char** argv) {
  const absl::Status status = genepool::RunLoad({argv + 1, argv + argc});
  if (!status.ok()) std::cerr << status.message() << "\n";
  return status.ok() ? 0 : 1;
}
