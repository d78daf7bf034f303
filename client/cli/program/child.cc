#include "client/cli/program/child.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstring>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace genepool {
namespace {

// How often to look for the exit where there is no pidfd: before Linux 5.3, and in some sandboxes.
constexpr absl::Duration kExitCheckInterval = absl::Milliseconds(2);

// A clock that nobody can set.
absl::Duration SteadyNow() {
  return absl::FromChrono(std::chrono::steady_clock::now().time_since_epoch());
}

int BytesInPipe(const OwnedFd& pipe) {
  int count = 0;
  return pipe.valid() && ioctl(pipe.get(), FIONREAD, &count) == 0 ? count : 0;
}

// Reads once from a pipe that is ready, and closes it at its end.
size_t ReadPipe(OwnedFd& pipe, absl::FunctionRef<void(absl::string_view)> take) {
  std::array<char, size_t{64} << 10> buffer;  // NOLINT(*-member-init): read() fills it.
  const ssize_t count = TEMP_FAILURE_RETRY(read(pipe.get(), buffer.data(), buffer.size()));
  if (count <= 0) {
    pipe.Close();
    return 0;
  }
  take({buffer.data(), static_cast<size_t>(count)});
  return count;
}

// Reads what the pipe holds now, and no more: a daemon may keep it open for good.
void DrainPipe(OwnedFd& pipe, absl::FunctionRef<void(absl::string_view)> take) {
  for (ssize_t left = BytesInPipe(pipe); left > 0 && pipe.valid();) {
    left -= static_cast<ssize_t>(ReadPipe(pipe, take));
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<Child>> Child::Start(const Invocation& invocation) {
  std::unique_ptr<Child> child(new Child);
  for (Pipe* pipe : {&child->input_, &child->output_, &child->error_, &child->lifeline_}) {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) {
      return absl::FailedPreconditionError(
          absl::StrCat("cannot make a pipe: ", std::generic_category().message(errno)));
    }
    *pipe = {OwnedFd(ends[0]), OwnedFd(ends[1])};
  }
  ASSIGN_OR_RETURN(child->pid_,
                   SpawnProcess(invocation, {child->input_.read.get(), child->output_.write.get(),
                                             child->error_.write.get()}));
  child->KillGroupWithThisProcess();
  child->exit_watch_ = OwnedFd(static_cast<int>(syscall(SYS_pidfd_open, child->pid_, 0)));
  child->output_.write.Close();
  child->error_.write.Close();
  fcntl(child->input_.write.get(), F_SETFL, O_NONBLOCK);
  return child;
}

Child::~Child() { KillGroupAndReap(); }

// When one end of a pipe closes, the kernel signals the owner of the other end. Only we hold this
// pipe, so however we die, whichever end closes first kills the group.
void Child::KillGroupWithThisProcess() const {
  for (const int end : {lifeline_.read.get(), lifeline_.write.get()}) {
    fcntl(end, F_SETOWN, -pid_);
    fcntl(end, F_SETSIG, SIGKILL);
    fcntl(end, F_SETFL, O_ASYNC);
  }
}

void Child::Send(absl::string_view input) {
  absl::StrAppend(&queued_input_, input);
  WriteInput();
}

void Child::EndInput() {
  input_ends_ = true;
  WriteInput();
}

bool Child::HasUnreadInput() const {
  return !queued_input_.empty() || BytesInPipe(input_.read) > 0;
}

void Child::WriteInput() {
  if (!queued_input_.empty()) {
    const ssize_t count = write(input_.write.get(), queued_input_.data(), queued_input_.size());
    if (count > 0) queued_input_.erase(0, count);
  }
  if (queued_input_.empty() && input_ends_) input_.write.Close();
}

Child::Event Child::Wait(absl::Duration timeout, int interrupt, OutputSink sink) {
  const absl::Duration deadline = SteadyNow() + timeout;
  while (pid_ != 0) {
    const Readiness ready = Step(deadline - SteadyNow(), interrupt, sink);
    if (ready.answered) {
      DrainPipe(error_.read, [this](absl::string_view bytes) { TakeError(bytes); });
      return Event::kAnswered;
    }
    if (ready.exited) {
      KillGroupAndReap();
      Drain(sink);
    } else if (ready.interrupted) {
      return Event::kInterrupted;
    } else if (SteadyNow() >= deadline) {
      return Event::kTimedOut;
    }
  }
  return Event::kExited;
}

Child::Readiness Child::Step(absl::Duration timeout, int interrupt, OutputSink sink) {
  std::array<pollfd, 5> watched = {{{queued_input_.empty() ? -1 : input_.write.get(), POLLOUT},
                                    {output_.read.get(), POLLIN},
                                    {error_.read.get(), POLLIN},
                                    {exit_watch_.get(), POLLIN},
                                    {interrupt, POLLIN}}};
  const auto& [input, output, error, exit_watch, interruption] = watched;
  const absl::Duration longest = exit_watch_.valid() ? absl::Hours(24) : kExitCheckInterval;
  const timespec limit = absl::ToTimespec(std::clamp(timeout, absl::ZeroDuration(), longest));
  ppoll(watched.data(), watched.size(), &limit, nullptr);

  Readiness ready;
  if (input.revents != 0) WriteInput();
  if (output.revents != 0) {
    ReadPipe(output_.read,
             [&](absl::string_view bytes) { ready.answered = TakeOutput(bytes, sink); });
  }
  if (error.revents != 0) {
    ReadPipe(error_.read, [this](absl::string_view bytes) { TakeError(bytes); });
  }
  ready.exited = exit_watch_.valid() ? exit_watch.revents != 0 : HasExited();
  ready.interrupted = interruption.revents != 0;
  return ready;
}

bool Child::HasExited() const {
  siginfo_t info{};
  return waitid(P_PID, pid_, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

void Child::Terminate() {
  if (pid_ == 0) return;
  kill(-pid_, SIGTERM);
  const auto discard = [](absl::string_view) { return false; };
  const absl::Duration deadline = SteadyNow() + kGrace;
  // A wrapper script ends at once; the open pipes show that what it started is still tidying up.
  bool exited = false;
  while ((!exited || output_.read.valid() || error_.read.valid()) && SteadyNow() < deadline) {
    exited = Step(deadline - SteadyNow(), /*interrupt=*/-1, discard).exited;
    if (exited) exit_watch_.Close();
  }
  KillGroupAndReap();
  Drain(discard);
}

void Child::KillGroupAndReap() {
  if (pid_ == 0) return;
  // In this order: until the leader is reaped, no other process can be given its number.
  kill(-pid_, SIGKILL);
  TEMP_FAILURE_RETRY(waitpid(pid_, &wait_status_, 0));
  pid_ = 0;
}

void Child::Drain(OutputSink sink) {
  DrainPipe(output_.read, [&](absl::string_view bytes) { TakeOutput(bytes, sink); });
  DrainPipe(error_.read, [this](absl::string_view bytes) { TakeError(bytes); });
}

bool Child::TakeOutput(absl::string_view bytes, OutputSink sink) {
  transcript_.output.Append(bytes);
  return sink(bytes);
}

void Child::TakeError(absl::string_view bytes) {
  transcript_.error.Append(bytes);
  error_tail_.Append(bytes);
}

bool Child::WasToldToEnd() const {
  const int signal =
      WIFSIGNALED(wait_status_) ? WTERMSIG(wait_status_) : WEXITSTATUS(wait_status_) - 128;
  return signal == SIGTERM || signal == SIGINT || signal == SIGHUP;
}

Transcript Child::TakeTranscript() { return std::exchange(transcript_, {}); }

std::string Child::ExitFailure() const {
  if (WIFSIGNALED(wait_status_)) {
    const char* description = sigdescr_np(WTERMSIG(wait_status_));
    return absl::StrCat("ended by signal ", WTERMSIG(wait_status_),
                        description != nullptr ? absl::StrCat(" (", description, ")") : "");
  }
  const int status = WEXITSTATUS(wait_status_);
  return status == 0 ? "" : absl::StrCat("exited with status ", status);
}

std::string Child::TakeErrorText() { return std::exchange(error_tail_, {}).Text(); }

}  // namespace genepool
