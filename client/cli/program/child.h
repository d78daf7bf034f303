#pragma once

#include <sys/types.h>

#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/time/time.h"
#include "base/posix_file.h"
#include "client/cli/program/excerpt.h"
#include "client/cli/program/spawn.h"
#include "client/cli/program/transcript.h"

namespace genepool {

// A running program, with its pipes and its process group. The group never outlives this object,
// or this process.
class Child {
 public:
  // How long a program has to end by itself, once asked to.
  static constexpr absl::Duration kGrace = absl::Seconds(2);

  enum class Event { kAnswered, kExited, kTimedOut, kInterrupted };

  // Takes a piece of standard output, and says whether the answer is now whole.
  using OutputSink = absl::FunctionRef<bool(absl::string_view)>;

  static absl::StatusOr<std::unique_ptr<Child>> Start(const Invocation& invocation);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  // Queues `input`; Wait passes it on as the program reads.
  void Send(absl::string_view input);
  // Ends the input after what is queued.
  void EndInput();
  // Whether the program has left some input unread.
  bool HasUnreadInput() const;

  // Moves input and output until an event. `interrupt` is a descriptor that becomes readable.
  Event Wait(absl::Duration timeout, int interrupt, OutputSink sink);
  // Sends the group SIGTERM, so that a simulator can give back its licence, and then SIGKILL.
  void Terminate();

  // After kExited: "exited with status 3", or empty for status 0.
  std::string ExitFailure() const;
  // The end of standard error since the call before.
  std::string TakeErrorText();
  // Since the call before.
  Transcript TakeTranscript();
  // After kExited: whether it ended as a program does that is told to, by a signal or a shell.
  bool WasToldToEnd() const;

 private:
  struct Pipe {
    OwnedFd read;
    OwnedFd write;
  };
  struct Readiness {
    bool answered = false;
    bool exited = false;
    bool interrupted = false;
  };

  Child() = default;
  void KillGroupWithThisProcess() const;
  Readiness Step(absl::Duration timeout, int interrupt, OutputSink sink);
  void WriteInput();
  bool HasExited() const;
  void KillGroupAndReap();
  void Drain(OutputSink sink);
  bool TakeOutput(absl::string_view bytes, OutputSink sink);
  void TakeError(absl::string_view bytes);

  pid_t pid_ = 0;
  int wait_status_ = 0;
  OwnedFd exit_watch_;
  // We keep the read end too, so that writing never raises SIGPIPE.
  Pipe input_;
  Pipe output_;
  Pipe error_;
  Pipe lifeline_;
  std::string queued_input_;
  bool input_ends_ = false;
  StreamTail error_tail_;
  Transcript transcript_;
};

}  // namespace genepool
