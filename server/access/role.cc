#include "server/access/role.h"

#include <algorithm>
#include <array>

#include "absl/strings/match.h"
#include "absl/strings/strip.h"

namespace genepool {

absl::string_view NameOf(Role role) {
  constexpr std::array kNames = {"anyone", "viewer", "worker", "admin"};
  return kNames[static_cast<size_t>(role)];
}

Role RoleFor(absl::string_view method) {
  constexpr std::array kReading = {"GetSession",    "ListSessions",    "GetResult",
                                   "GetPopulation", "ListEvaluations", "WatchSession",
                                   "GetOverview",   "ListPending",     "ListAmendments",
                                   "Explain",       "QueryEvaluations"};
  constexpr std::array kWorking = {"Ask", "Tell", "TellStream", "RenewLease", "ReleaseLease"};
  if (absl::StartsWith(method, "grpc.health.v1.Health.")) return Role::kAnyone;
  if (absl::StartsWith(method, "grpc.reflection.")) return Role::kViewer;
  if (!absl::ConsumePrefix(&method, "genepool.v1.Optimizer.")) return Role::kAdmin;
  const auto is_method = [method](absl::string_view name) { return name == method; };
  if (std::ranges::any_of(kReading, is_method)) return Role::kViewer;
  return std::ranges::any_of(kWorking, is_method) ? Role::kWorker : Role::kAdmin;
}

}  // namespace genepool
