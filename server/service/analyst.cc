#include "server/service/analyst.h"

#include "absl/strings/str_cat.h"

namespace genepool {
namespace {

constexpr size_t kWaitingAnalyses = 100;
constexpr int kAnalysisAttempts = 3;

}  // namespace

struct Analyst::Job {
  std::string name;
  std::string uid;
  std::unique_ptr<Analysis> analysis;
  Done done;
  std::optional<Snapshot> snapshot;
  int attempts = 0;
  std::atomic<bool> cancelled = false;
};

std::function<void()> Analyst::Start(std::string name, std::string uid,
                                     std::unique_ptr<Analysis> analysis, Done done) {
  const auto job = std::make_shared<Job>();
  job->name = std::move(name);
  job->uid = std::move(uid);
  job->analysis = std::move(analysis);
  job->done = std::move(done);
  TakeSnapshot(job);
  return [weak = std::weak_ptr(job)] {
    if (const std::shared_ptr<Job> waiting = weak.lock()) waiting->cancelled = true;
  };
}

void Analyst::TakeSnapshot(const std::shared_ptr<Job>& job) {
  const auto actor = directory_.Find(job->name);
  if (!actor.ok()) return job->done(actor.status());
  auto call = std::make_shared<Call>();
  call->name = job->name;
  call->uid = job->uid;
  call->read = [job, actor = *actor](Session& session) {
    const storage::Origin& origin = session.origin();
    job->snapshot.emplace(Snapshot{actor->records(), origin.spec(), session.head(), origin.uid()});
    job->snapshot->spec.clear_start();
    job->analysis->Prepare(session);
    return true;
  };
  call->done = [self = shared_from_this(), job](const absl::Status& read) {
    read.ok() ? self->Enqueue(job) : job->done(read);
  };
  (*actor)->Submit(std::move(call));
}

void Analyst::Enqueue(const std::shared_ptr<Job>& job) {
  {
    const MutexLock lock(mutex_);
    if (jobs_.size() <= kWaitingAnalyses) {
      jobs_.push_back(job);
      if (jobs_.size() == 1) PostFirst();
      return;
    }
  }
  job->done(absl::ResourceExhaustedError(
      absl::StrCat(kWaitingAnalyses, " such calls are waiting; try again later")));
}

void Analyst::PostFirst() {
  directory_.scheduler().PostInBackground([self = shared_from_this(), job = jobs_.front()] {
    self->Run(job);
    const MutexLock lock(self->mutex_);
    self->jobs_.pop_front();
    if (!self->jobs_.empty()) self->PostFirst();
  });
}

void Analyst::Run(const std::shared_ptr<Job>& job) {
  const absl::Status status = CatchExceptions([&] {
    if (job->cancelled) return absl::CancelledError();
    absl::Status unchecked;
    const Problem problem(job->snapshot->spec, Checks(unchecked));
    return job->analysis->Run(*job->snapshot, problem, job->cancelled);
  });
  // Records that are changed or deleted while they are read look damaged.
  if (absl::IsDataLoss(status) && ++job->attempts < kAnalysisAttempts) return TakeSnapshot(job);
  job->done(status);
}

}  // namespace genepool
