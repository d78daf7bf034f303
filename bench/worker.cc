// Runs a spec on a server once for each seed from 1 to RUNS, and evaluates a built-in function.
// Standard input holds the numbers of the function's instance. Each run prints a line: the best
// objective, and 1 if that is feasible.

#include <iostream>
#include <iterator>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "base/status_macros.h"
#include "bench/functions.h"
#include "genepool/session_client.h"

namespace genepool {
namespace {

struct Job {
  std::string address;
  Function function = nullptr;
  std::string spec;
  int runs = 0;
  std::vector<double> instance;
};

absl::Status WorkToEnd(const Job& job, const SessionClient& session) {
  std::vector<double> results;
  ASSIGN_OR_RETURN(PackedBatch batch, session.AskPacked());
  while (!batch.empty()) {
    results.clear();
    for (size_t i = 0; i < batch.ids.size(); ++i) job.function(job.instance, batch.row(i), results);
    ASSIGN_OR_RETURN(batch, session.TellAndAskPacked(batch.ids, results));
  }
  return batch.state == v1::STATE_FINISHED ? absl::OkStatus()
                                           : absl::FailedPreconditionError("the session failed");
}

absl::Status RunSeed(const Job& job, const Client& client, int seed) {
  v1::CreateSessionRequest request;
  request.mutable_text()->set_content(job.spec);
  request.set_name(NewRequestId());
  request.set_seed(seed);
  ASSIGN_OR_RETURN(const v1::Session created, client.CreateSession(request));
  const SessionClient session(client, created);
  RETURN_IF_ERROR(WorkToEnd(job, session));
  ASSIGN_OR_RETURN(const v1::Session ended, session.Get());
  const v1::Evaluation& best = ended.best();
  if (best.objectives().size() != 1) return absl::FailedPreconditionError("there is no one best");
  absl::PrintF("%.17g %d\n", best.objectives().begin()->second, best.feasible());
  return client.DeleteSession(RequestFor<v1::DeleteSessionRequest>(created));
}

absl::Status RunJob(const Job& job) {
  ASSIGN_OR_RETURN(const Client client, Client::Connect({.address = job.address}));
  for (int seed = 1; seed <= job.runs; ++seed) RETURN_IF_ERROR(RunSeed(job, client, seed));
  return absl::OkStatus();
}

}  // namespace
}  // namespace genepool

int main(int argc, char** argv) {
  genepool::Job job;
  if (argc == 5) job = {argv[1], genepool::FindFunction(argv[2]), argv[3]};
  if (job.function == nullptr || !absl::SimpleAtoi(argv[4], &job.runs)) {
    std::cerr << "Usage: genepool-bench-worker ADDRESS FUNCTION SPEC_TEXT RUNS < INSTANCE\n"
                 "The functions are in bench/functions.cc.\n";
    return 2;
  }
  job.instance.assign(std::istream_iterator<double>(std::cin), {});
  const absl::Status status = genepool::RunJob(job);
  if (!status.ok()) std::cerr << status << "\n";
  return status.ok() ? 0 : 1;
}
