#pragma once

#include <functional>

#include "base/posix_file.h"

// What ends a server. Both causes arrive as signals, so the main thread has one thing to wait for.
namespace genepool {

enum class StopCause { kSignal, kNoClients };

// Holds back SIGTERM and SIGINT for WaitForStop. Threads inherit this, so it must precede them all.
void HoldStopSignals();

// Makes WaitForStop return once no client holds `clients_lock`. The process then keeps that lock
// until it has exited, so a new client waits and starts a new server.
void StopWithLastClient(OwnedFd clients_lock);

// Likewise for SIGHUP, which otherwise keeps its usual meaning.
void HoldHangups();

// If there is `on_hangup`, each SIGHUP calls it meanwhile.
StopCause WaitForStop(const std::function<void()>& on_hangup = {});

}  // namespace genepool
