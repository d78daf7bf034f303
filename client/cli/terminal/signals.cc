#include "client/cli/terminal/signals.h"

#include <semaphore.h>
#include <unistd.h>

#include <atomic>
#include <csignal>

namespace genepool::cli {
namespace {

std::atomic<bool> stop_gracefully = false;
std::atomic<int> caught_signal = 0;
sem_t listener_wakeup;

void OnStopSignal(int signal) {
  if (!stop_gracefully) _exit(ExitCodeOfSignal(signal));
  int none = 0;
  caught_signal.compare_exchange_strong(none, signal);
  sem_post(&listener_wakeup);
}

void Handle(int signal, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigaction(signal, &action, nullptr);
}

}  // namespace

void InstallSignalHandlers() {
  for (const int signal : {SIGINT, SIGTERM, SIGQUIT}) Handle(signal, OnStopSignal);
  struct sigaction hangup {};
  sigaction(SIGHUP, nullptr, &hangup);
  if (hangup.sa_handler != SIG_IGN) Handle(SIGHUP, OnStopSignal);  // Else this runs under nohup.
  // Children would inherit SIG_IGN.
  Handle(SIGPIPE, [](int) {});
}

GracefulStop::GracefulStop() {
  sem_init(&listener_wakeup, 0, 0);
  listener_ = std::thread([this] {
    while (sem_wait(&listener_wakeup) != 0) {
    }
    source_.request_stop();
  });
  stop_gracefully = true;
}

GracefulStop::~GracefulStop() {
  stop_gracefully = false;
  sem_post(&listener_wakeup);
  listener_.join();
}

int CaughtSignal() { return caught_signal; }

}  // namespace genepool::cli
