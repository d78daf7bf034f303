// Races a fleet of workers with uneven evaluation times to a target on the sphere function.

#include <chrono>
#include <condition_variable>
#include <iostream>
#include <latch>
#include <mutex>
#include <random>
#include <thread>

#include "absl/strings/numbers.h"
#include "base/status_macros.h"
#include "genepool/worker.h"

namespace genepool {
namespace {

constexpr char kFleetUsage[] =
    R"(Usage: genepool-bench-fleet ADDRESS SPEC_TEXT WORKERS MEDIAN_SECONDS

Each worker has its own connection, and sleeps for a log-normal time (sigma 1) in an evaluation. At
the first that reaches the spec's target, prints the seconds so far, the seconds that the workers
spent evaluating, and the evaluations that they finished.
)";

using FleetClock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

double SphereAt(const v1::Candidate& candidate) {
  double sum = 0;
  for (const v1::Value& x : candidate.params().at("x").list().values()) {
    sum += (x.real() - 1) * (x.real() - 1);
  }
  return sum;
}

class Race {
 public:
  Race(v1::Session session, double median_seconds)
      : session_(std::move(session)), median_seconds_(median_seconds) {}

  absl::Status Run(const std::vector<Client>& clients) {
    std::latch ready(std::ssize(clients) + 1);
    std::vector<std::jthread> workers;
    workers.reserve(clients.size());
    for (size_t i = 0; i < clients.size(); ++i) {
      workers.emplace_back([&, i] {
        ready.arrive_and_wait();
        RunWorker(clients[i], i);
      });
    }
    const FleetClock::time_point start = FleetClock::now();
    ready.count_down();
    workers.clear();
    RETURN_IF_ERROR(status_);
    if (end_ < start) return absl::FailedPreconditionError("the target was not reached");
    std::cout << Seconds(end_ - start).count() << ' ' << busy_.count() << ' ' << finished_ << '\n';
    return absl::OkStatus();
  }

 private:
  void RunWorker(const Client& client, uint64_t number) {
    std::seed_seq seed{session_.seed(), number};
    std::mt19937_64 random(seed);
    std::lognormal_distribution<double> factor(0, 1);
    // The time is the machine's and not the candidate's, so a second copy draws its own.
    const auto evaluate = [&](const v1::Candidate& candidate, const JobContext&) {
      return Evaluate(candidate, Seconds(median_seconds_ * factor(random)));
    };
    const absl::Status status = Work(client, session_, evaluate, {.stop = stop_.get_token()});
    stop_.request_stop();
    const std::lock_guard lock(mutex_);
    if (!absl::IsCancelled(status)) status_.Update(status);
  }

  absl::StatusOr<v1::Result> Evaluate(const v1::Candidate& candidate, Seconds duration) {
    const FleetClock::time_point began = FleetClock::now();
    std::unique_lock lock(mutex_);
    if (reached_.wait_for(lock, duration, [this] { return end_ != FleetClock::time_point(); })) {
      if (began < end_) busy_ += end_ - began;
      lock.unlock();
      stop_.request_stop();
      return absl::CancelledError();
    }
    // Not the time that passed, which would count a late wake-up as work.
    busy_ += duration;
    ++finished_;
    const double cost = SphereAt(candidate);
    if (cost <= session_.stop().target()) {
      end_ = FleetClock::now();
      reached_.notify_all();
    }
    v1::Result result;
    (*result.mutable_objectives())["objective"] = cost;
    return result;
  }

  const v1::Session session_;
  const double median_seconds_;
  std::stop_source stop_;
  std::mutex mutex_;  // Guards the rest.
  std::condition_variable reached_;
  FleetClock::time_point end_;
  Seconds busy_{};
  int64_t finished_ = 0;
  absl::Status status_;
};

absl::Status RunFleet(const std::vector<std::string>& args) {
  int workers = 0;
  double median_seconds = 0;
  if (args.size() != 4 || !absl::SimpleAtoi(args[2], &workers) || workers < 1 ||
      !absl::SimpleAtod(args[3], &median_seconds)) {
    return absl::InvalidArgumentError(kFleetUsage);
  }
  v1::CreateSessionRequest request;
  request.mutable_text()->set_content(args[1]);
  std::vector<Client> clients;
  v1::Session session;
  for (int i = 0; i < workers; ++i) {
    ASSIGN_OR_RETURN(Client client, Client::Connect({.address = args[0]}));
    // The first makes the session, and the others connect by finding it.
    ASSIGN_OR_RETURN(session, client.CreateSession(request));
    clients.push_back(std::move(client));
  }
  return Race(std::move(session), median_seconds).Run(clients);
}

}  // namespace
}  // namespace genepool

int main(int argc, char** argv) {
  const absl::Status status = genepool::RunFleet({argv + 1, argv + argc});
  if (!status.ok()) std::cerr << status.message() << "\n";
  return status.ok() ? 0 : 1;
}
