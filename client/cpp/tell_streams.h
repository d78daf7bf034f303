#pragma once

#include <memory>
#include <mutex>
#include <stop_token>
#include <vector>

#include "client/cpp/call_end.h"
#include "client/cpp/credentials.h"
#include "genepool/v1/optimizer.grpc.pb.h"

namespace genepool {

// Keeps TellStream calls open between tells, one for each thread that tells at a time. Thread-safe.
class TellStreams {
 public:
  TellStreams(v1::Optimizer::Stub& stub, const Credentials& credentials);
  ~TellStreams();

  CallEnd Tell(const v1::TellRequest& request, v1::TellResponse& response,
               const std::stop_token& stop);

 private:
  struct Stream;

  std::unique_ptr<Stream> Take();

  v1::Optimizer::Stub& stub_;
  const Credentials& credentials_;
  std::mutex mutex_;  // Guards idle_.
  std::vector<std::unique_ptr<Stream>> idle_;
};

}  // namespace genepool
