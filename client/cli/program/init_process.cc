#include "client/cli/program/init_process.h"

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <initializer_list>

namespace genepool {
namespace {

bool InheritsOrphans() {
  int is_subreaper = 0;
  return getpid() == 1 || (prctl(PR_GET_CHILD_SUBREAPER, &is_subreaper) == 0 && is_subreaper != 0);
}

[[noreturn]] void ReapUntilExitOf(pid_t command, const sigset_t& signals) {
  for (;;) {
    siginfo_t info{};
    const int signal = sigwaitinfo(&signals, &info);
    // The terminal's keys signal the whole process group.
    const bool reached_command = info.si_code == SI_KERNEL && signal != SIGHUP;
    if (signal > 0 && signal != SIGCHLD && !reached_command) kill(command, signal);
    int status = 0;
    for (pid_t ended = 0; (ended = waitpid(-1, &status, WNOHANG)) > 0;) {
      if (ended != command) continue;
      _exit(WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status));
    }
  }
}

}  // namespace

void LeaveOrphansToInitProcess() {
  if (!InheritsOrphans()) return;
  // An ignored SIGCHLD would discard the command's status.
  struct sigaction action {};
  action.sa_handler = SIG_DFL;
  sigaction(SIGCHLD, &action, nullptr);

  sigset_t signals;
  sigset_t blocked_before;
  sigemptyset(&signals);
  for (const int signal : {SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM}) sigaddset(&signals, signal);
  pthread_sigmask(SIG_BLOCK, &signals, &blocked_before);

  const pid_t init = getpid();
  const pid_t command = fork();
  if (command > 0) ReapUntilExitOf(command, signals);
  if (command == 0) {
    // SIGKILL cannot be passed on.
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != init) _exit(128 + SIGKILL);
  }
  pthread_sigmask(SIG_SETMASK, &blocked_before, nullptr);
}

}  // namespace genepool
