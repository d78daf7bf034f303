#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/session/arguments.h"
#include "genepool/client.h"

namespace genepool::cli::compare {

// One of the specs that are compared.
struct Contender {
  std::string label;  // Its file, as it was given.
  std::string algorithm;
  v1::Spec spec;                     // Resolved.
  v1::CreateSessionRequest request;  // Of a run, but for its name, seed and id.
  // A run's session is named by `prefix` and its seed. The prefix is `stem` and a digest of the
  // spec and the command, so runs that were made in another way are never taken for its own.
  std::string stem;
  std::string prefix;
};

struct Plan {
  Client client;
  std::vector<Contender> contenders;
};

// Reads the specs, and checks that they fit the program and each other. It creates no session.
absl::StatusOr<Plan> MakePlan(const Arguments& arguments);

}  // namespace genepool::cli::compare
