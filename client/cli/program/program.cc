#include "client/cli/program/program.h"

#include <poll.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/posix_file.h"
#include "base/status_macros.h"
#include "client/cli/program/answer.h"
#include "client/cli/program/exchange.h"
#include "client/cli/program/launcher.h"
#include "client/cli/program/spawn.h"
#include "client/cli/program/stand_ins.h"

namespace genepool {
namespace {

// The persistent programs that are waiting for a candidate.
class IdleInstances {
 public:
  IdleInstances() = default;
  IdleInstances(const IdleInstances&) = delete;
  IdleInstances& operator=(const IdleInstances&) = delete;

  // The end of its input tells each to finish; they share one period of grace.
  ~IdleInstances() {
    for (const auto& instance : instances_) instance->child->EndInput();
    const absl::Time deadline = absl::Now() + Child::kGrace;
    for (const auto& instance : instances_) {
      instance->child->Wait(deadline - absl::Now(), /*interrupt=*/-1,
                            [](absl::string_view) { return false; });
    }
  }

  std::unique_ptr<ProgramInstance> Take() {
    const std::lock_guard lock(mutex_);
    if (instances_.empty()) return nullptr;
    std::unique_ptr<ProgramInstance> instance = std::move(instances_.back());
    instances_.pop_back();
    return instance;
  }

  void Put(std::unique_ptr<ProgramInstance> instance) {
    const std::lock_guard lock(mutex_);
    instances_.push_back(std::move(instance));
  }

 private:
  std::mutex mutex_;
  std::vector<std::unique_ptr<ProgramInstance>> instances_;
};

class SpawnedProgram final : public Program {
 public:
  SpawnedProgram(ProgramOptions options, Launcher launcher, OwnedFd interrupt)
      : options_(std::move(options)),
        launcher_(std::move(launcher)),
        interrupt_(std::move(interrupt)) {}

  std::string Fingerprint() const override { return launcher_.fingerprint(); }

  absl::Status Bind(const v1::Spec& spec) override {
    if (spec.objectives().empty()) return absl::InvalidArgumentError("the spec has no objective");
    RETURN_IF_ERROR(launcher_.Bind(spec));
    std::vector<std::string> names;
    for (const v1::Objective& objective : spec.objectives()) names.push_back(objective.name());
    for (const v1::Constraint& constraint : spec.constraints()) names.push_back(constraint.name());
    std::vector<std::string> metrics;
    for (const v1::Metric& metric : spec.metrics()) metrics.push_back(metric.name());
    names_ = AnswerNames(std::move(names), metrics);
    ASSIGN_OR_RETURN(patterns_, Pattern::CompileAll(options_.matches, names_));
    spec_ = spec;
    return absl::OkStatus();
  }

  absl::StatusOr<Trial> Evaluate(const v1::Candidate& candidate, absl::string_view params_json,
                                 const FolderKeeper& keep) override {
    if (spec_.objectives().empty()) return absl::FailedPreconditionError("Bind was not called");
    if (candidate.params_size() == spec_.variables_size())
      return Settle(candidate, params_json, keep);
    return Settle(WithStandIns(candidate, spec_), params_json, keep);
  }

  std::string WarningOfUnused() const override { return launcher_.WarningOfUnused(spec_); }

  std::vector<Filling> Fillings(const v1::Candidate& candidate) const override {
    return launcher_.Fillings(WithStandIns(candidate, spec_));
  }

  void Interrupt() override {
    interrupted_ = true;
    eventfd_write(interrupt_.get(), 1);
  }

 private:
  // Tries until there is a result or no retry is left. `candidate` has every variable.
  absl::StatusOr<Trial> Settle(const v1::Candidate& candidate, absl::string_view params_json,
                               const FolderKeeper& keep) {
    ASSIGN_OR_RETURN(const std::string input, launcher_.Input(candidate, params_json));
    const ExchangeRequest request = {spec_,     candidate,        input,           names_,
                                     patterns_, options_.timeout, interrupt_.get()};
    for (int retries = options_.retries; !interrupted_; --retries) {
      const absl::Time start = absl::Now();
      std::unique_ptr<ProgramInstance> instance;
      ASSIGN_OR_RETURN(ExchangeReply reply, Try(candidate, request, instance));
      const bool failed = reply.result.has_failure();
      if (failed && reply.exited) AwaitOwnSignal(*instance->child, absl::Now() - start);
      Trial trial = {std::move(reply.result), instance->command, std::move(reply.readings),
                     std::move(reply.doubt), instance->child->TakeTranscript()};
      trial.result.set_id(candidate.id());
      if (failed && !reply.reusable)
        *trial.result.mutable_failure() += launcher_.MissingFileHint(*instance);
      const bool settled = !failed || (retries == 0 && !interrupted_);
      if (settled && keep && !instance->folder.path().empty())
        keep(trial, instance->folder, reply.reusable);
      if (reply.reusable) idle_.Put(std::move(instance));
      if (settled) return trial;
    }
    return absl::CancelledError("interrupted");
  }

  // A scheduler signals every process of a job, and may come to the program first. That is no
  // failure of the candidate. A program that catches the signal can exit in any way.
  void AwaitOwnSignal(const Child& child, absl::Duration run_time) const {
    const absl::Time deadline =
        absl::Now() +
        (child.WasToldToEnd() ? Child::kGrace : std::min(Child::kGrace, run_time / 10));
    pollfd interruption = {interrupt_.get(), POLLIN};
    while (!interrupted_ && absl::Now() < deadline) {
      const timespec left = absl::ToTimespec(deadline - absl::Now());
      ppoll(&interruption, 1, &left, nullptr);
    }
  }

  // Leaves the program that it used in `instance`.
  absl::StatusOr<ExchangeReply> Try(const v1::Candidate& candidate, const ExchangeRequest& request,
                                    std::unique_ptr<ProgramInstance>& instance) {
    instance = idle_.Take();
    if (instance != nullptr) {
      RETURN_IF_ERROR(launcher_.Refill(candidate, *instance));
      ExchangeReply reply = ExchangeLine(*instance, request);
      // A program that ended between two candidates is no fault of this one.
      if (!reply.unread) return reply;
    }
    ASSIGN_OR_RETURN(instance, launcher_.Launch(candidate));
    return options_.persistent ? ExchangeLine(*instance, request)
                               : ExchangeOnce(*instance, request);
  }

  const ProgramOptions options_;
  Launcher launcher_;
  // Never read, so that once written it wakes every waiting job.
  const OwnedFd interrupt_;
  std::atomic<bool> interrupted_ = false;
  AnswerNames names_;
  std::vector<Pattern> patterns_;
  v1::Spec spec_;
  IdleInstances idle_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Program>> Program::Load(ProgramOptions options) {
  if (options.command.empty() || options.command.front().empty()) {
    return absl::InvalidArgumentError("no program is given; put it and its arguments after --");
  }
  if (options.retries < 0) return absl::InvalidArgumentError("--retries must be 0 or more");
  if (options.timeout <= absl::ZeroDuration()) {
    return absl::InvalidArgumentError("--timeout must be more than 0");
  }
  ASSIGN_OR_RETURN(Launcher launcher, Launcher::Load(options));
  PrepareForChildren();
  OwnedFd interrupt(eventfd(0, EFD_CLOEXEC));
  if (!interrupt.valid()) return absl::InvalidArgumentError("too many files are open");
  return std::make_unique<SpawnedProgram>(std::move(options), std::move(launcher),
                                          std::move(interrupt));
}

}  // namespace genepool
