#pragma once

namespace genepool {

class Directory;
class Gate;
class Metrics;
class Pulse;
class SessionManager;
class ThreadPool;
struct Tls;

// What the gRPC and HTTP adapters share.
struct Service {
  SessionManager& sessions;
  Directory& directory;
  ThreadPool& pool;
  const Gate& gate;
  const Tls& tls;
  Metrics& metrics;
  Pulse& pulse;
};

}  // namespace genepool
