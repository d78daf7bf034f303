#include "genepool/worker.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <mutex>
#include <optional>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "client/cpp/lease_keeper.h"
#include "client/cpp/sleep.h"
#include "client/cpp/workload.h"
#include "format/duration.h"
#include "format/utf8.h"

namespace genepool {
namespace {

// How long an ending worker tries to hand in a result.
constexpr absl::Duration kLastTellTimeout = absl::Seconds(3);
// An asynchronous session gives all that is asked for, bred without the results of the others.
constexpr int kAsynchronousChunk = 16;
constexpr size_t kWorkerNameBytes = 128;

bool MayBlameResult(const absl::Status& refusal) {
  return absl::IsInvalidArgument(refusal) || absl::IsResourceExhausted(refusal);
}

// The jobs share one workload. A job that finds nothing to start talks to the server for all: it
// tells their results, and asks for more for the idle jobs that no waiting ask stands for.
class WorkerLoop {
 public:
  WorkerLoop(const Client& client, const v1::Session& session, const Evaluator& evaluate,
             const WorkerOptions& options)
      : client_(client),
        session_(session),
        evaluate_(evaluate),
        options_(options),
        call_{.stop = stop_.get_token(), .patience = options.patience},
        workload_(options.jobs),
        leases_(client, session, options.lease, [this](const absl::Status& gone) { End(gone); }) {}

  absl::Status Run() {
    const std::stop_callback forward(options_.stop,
                                     [this] { End(absl::CancelledError("the work was stopped")); });
    RunJobs();
    TellLastResults();
    const std::lock_guard lock(mutex_);
    return outcome_.value_or(absl::OkStatus());
  }

 private:
  void RunJobs() {
    std::vector<std::jthread> jobs;
    try {
      for (int index = 0; index < options_.jobs; ++index) {
        jobs.emplace_back([this, index] { End(RunJob({.index = index, .stop = call_.stop})); });
      }
    } catch (const std::system_error& error) {
      End(absl::ResourceExhaustedError(
          absl::StrCat("cannot run ", options_.jobs, " jobs: ", error.what())));
    }
    End(TellStrandedResults());
  }

  // Every job may have gone from quick evaluations into a slow one, with results still untold.
  absl::Status TellStrandedResults() {
    for (int64_t seen = -1; SleepUnlessStopped(Workload::kChunk, call_.stop);) {
      Lock lock(mutex_);
      if (std::exchange(seen, exchanges_) == exchanges_ && workload_.has_results()) {
        RETURN_IF_ERROR(Exchange(lock, /*may_ask=*/false));
      }
    }
    return absl::OkStatus();
  }

  using Lock = std::unique_lock<std::mutex>;

  absl::Status RunJob(const JobContext& job) {
    Lock lock(mutex_);
    while (!job.stop.stop_requested()) {
      if (std::optional<Workload::Task> task = workload_.Start()) {
        RETURN_IF_ERROR(Perform(*std::move(task), job, lock));
        AwaitRestOfBatch(lock);
      } else if (workload_.has_results() || MayAsk()) {
        RETURN_IF_ERROR(Exchange(lock, /*may_ask=*/true));
      } else if (ended_ && workload_.empty()) {
        break;
      } else {
        AwaitExchange(lock, absl::Hours(1));
      }
    }
    return absl::OkStatus();
  }

  int JobsWithoutAsk() const { return options_.jobs - workload_.running() - jobs_asked_for_; }

  // Quick evaluations come in chunks for all jobs, so one ask at a time is enough for them.
  bool MayAsk() const {
    const bool needed = jobs_asked_for_ == 0 || (!workload_.quick() && JobsWithoutAsk() > 0);
    return needed && !ended_ && workload_.MayAsk();
  }

  absl::Status Perform(Workload::Task task, const JobContext& job, Lock& lock) {
    lock.unlock();
    const auto start = std::chrono::steady_clock::now();
    ASSIGN_OR_RETURN(v1::Result result, Evaluate(task.candidate, job));
    const absl::Duration took = absl::FromChrono(std::chrono::steady_clock::now() - start);
    if (!result.has_duration()) *result.mutable_duration() = ToProto(took);
    lock.lock();
    workload_.Finish({std::move(result), std::move(task.lease_id)}, took);
    ended_ = false;  // The session may have been extended meanwhile.
    return absl::OkStatus();
  }

  // The server has no more until the batch is complete, so one Tell may as well carry all its end.
  void AwaitRestOfBatch(Lock& lock) {
    if (offer_was_short_ && workload_.quick() && workload_.running() > 0 &&
        !workload_.has_waiting()) {
      AwaitExchange(lock, 2 * workload_.each());
    }
  }

  void AwaitExchange(Lock& lock, absl::Duration longest) {
    exchanged_.wait_for(lock, call_.stop, absl::ToChronoNanoseconds(longest),
                        [this, seen = exchanges_] { return exchanges_ != seen; });
  }

  absl::Status Exchange(Lock& lock, bool may_ask) {
    std::vector<Workload::Finished> results = workload_.TakeResults();
    std::optional<v1::AskRequest> ask;
    if (may_ask && MayAsk()) {
      ask = AskFor(workload_.Wanted() - jobs_asked_for_, JobsWithoutAsk());
      jobs_asked_for_ += ask->jobs();
    }
    lock.unlock();
    absl::StatusOr<v1::AskResponse> offer = TellAndAsk(results, ask, call_);
    if (offer.ok() && !offer->advice().empty() && options_.advise && !advised_.exchange(true)) {
      options_.advise(offer->advice());
    }
    lock.lock();
    if (!offer.ok()) {
      workload_.PutBack(std::move(results));
      return offer.status();
    }
    if (ask) {
      jobs_asked_for_ -= ask->jobs();
      ended_ = HasEnded(offer->state());
      offer_was_short_ = offer->candidates_size() < ask->count();
      if (offer->candidates().empty()) leases_.Remove(ask->request_id());
      workload_.Add(ask->request_id(), *offer);
    }
    const Workload::EndedLeases ended = workload_.Settle(results);
    for (const std::string& id : ended.used_up) leases_.Remove(id);
    ++exchanges_;
    exchanged_.notify_all();
    return ended.to_release.empty() ? absl::OkStatus() : Release(ended.to_release, lock);
  }

  v1::AskRequest AskFor(int count, int jobs) {
    auto ask = RequestFor<v1::AskRequest>(session_);
    ask.set_count(session_.spec().asynchronous()
                      ? std::min(count, std::max(jobs, kAsynchronousChunk))
                      : count);
    ask.set_jobs(jobs);
    *ask.mutable_lease() = ToProto(options_.lease);
    ask.set_request_id(leases_.Add());
    return ask;
  }

  absl::Status Release(const std::vector<std::string>& lease_ids, Lock& lock) {
    auto request = RequestFor<v1::ReleaseLeaseRequest>(session_);
    request.mutable_lease_ids()->Add(lease_ids.begin(), lease_ids.end());
    lock.unlock();
    RETURN_IF_ERROR(client_.ReleaseLease(request, call_));
    for (const std::string& id : lease_ids) leases_.Remove(id);
    lock.lock();
    return absl::OkStatus();
  }

  absl::StatusOr<v1::Result> Evaluate(const v1::Candidate& candidate, const JobContext& job) const {
    v1::Result result;
    try {
      ASSIGN_OR_RETURN(result, evaluate_(candidate, job));
    } catch (const std::exception& error) {
      result.set_failure(error.what());
    }
    // Whatever stops the worker may also be what broke the evaluation.
    if (result.has_failure() && job.stop.stop_requested()) return absl::CancelledError();
    result.set_id(candidate.id());
    return result;
  }

  absl::StatusOr<v1::AskResponse> TellAndAsk(const std::vector<Workload::Finished>& results,
                                             const std::optional<v1::AskRequest>& ask,
                                             const CallOptions& call) const {
    if (results.empty() && ask) return client_.Ask(*ask, call);
    auto tell = RequestFor<v1::TellRequest>(session_);
    tell.set_worker(options_.name);
    for (const Workload::Finished& finished : results) *tell.add_results() = finished.result;
    if (ask) *tell.mutable_next() = *ask;
    ASSIGN_OR_RETURN(v1::TellResponse told, client_.Tell(std::move(tell), call));
    if (options_.on_told) {
      std::vector<int64_t> ids(results.size());
      std::ranges::transform(results, ids.begin(), [](const auto& one) { return one.result.id(); });
      options_.on_told(ids);
    }
    return std::move(*told.mutable_next());
  }

  // After the jobs have ended.
  void TellLastResults() {
    const CallOptions call = {.timeout = kLastTellTimeout};
    while (workload_.has_results()) {
      const std::vector<Workload::Finished> results = workload_.TakeResults();
      const absl::Status status = TellAndAsk(results, std::nullopt, call).status();
      if (status.ok()) continue;
      if (!MayBlameResult(status)) return;
      // A malformed or huge result must not cost the others.
      for (const Workload::Finished& one : results) {
        const absl::Status alone = TellAndAsk({one}, std::nullopt, call).status();
        if (!alone.ok() && !MayBlameResult(alone)) return;
      }
    }
  }

  // Ends every job. The first outcome is the worker's.
  void End(const absl::Status& outcome) {
    {
      const std::lock_guard lock(mutex_);
      if (!outcome_) outcome_ = outcome;
    }
    stop_.request_stop();
  }

  const Client& client_;
  const v1::Session& session_;
  const Evaluator& evaluate_;
  const WorkerOptions& options_;
  std::stop_source stop_;
  const CallOptions call_;
  std::atomic<bool> advised_ = false;

  std::mutex mutex_;  // Guards this group.
  Workload workload_;
  int jobs_asked_for_ = 0;
  bool ended_ = false;
  bool offer_was_short_ = false;
  int64_t exchanges_ = 0;
  std::condition_variable_any exchanged_;
  std::optional<absl::Status> outcome_;

  // Releases after every job has ended, or a job's waiting ask would take what another gave back.
  LeaseKeeper leases_;
};

}  // namespace

absl::Status Work(const Client& client, const v1::Session& session, const Evaluator& evaluate,
                  const WorkerOptions& options) {
  if (options.jobs < 1) return absl::InvalidArgumentError("a worker needs at least 1 job");
  if (options.lease <= absl::ZeroDuration() || options.lease > absl::Hours(24 * 365)) {
    return absl::InvalidArgumentError("a worker's lease must be positive and at most a year");
  }
  if (options.name.size() > kWorkerNameBytes || ValidUtf8(options.name) != options.name) {
    return absl::InvalidArgumentError("a worker's name must be at most 128 bytes of UTF-8");
  }
  return WorkerLoop(client, session, evaluate, options).Run();
}

}  // namespace genepool
