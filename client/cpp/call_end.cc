#include "client/cpp/call_end.h"

#include <utility>

#include "absl/strings/match.h"
#include "format/error_mark.h"

namespace genepool {
namespace {

// gRPC has no codes for what happens in HTTP/2, and tells it only in its messages.
bool TransportSays(const CallEnd& end, absl::string_view words) {
  return !end.marked_by_server && absl::StrContains(end.status.error_message(), words);
}

bool HasVagueCode(const grpc::Status& status) {
  return status.error_code() == grpc::INTERNAL || status.error_code() == grpc::UNKNOWN;
}

}  // namespace

CallEnd CallEnd::Of(grpc::Status status, const grpc::ClientContext& context) {
  const bool marked = !status.ok() && context.GetServerTrailingMetadata().contains(kErrorMarkKey);
  return {std::move(status), marked};
}

CallEnd::Kind CallEnd::kind() const {
  // A server that shuts down cancels the calls that it still has.
  const grpc::StatusCode code = status.error_code();
  if (code == grpc::UNAVAILABLE || code == grpc::CANCELLED || WasReset()) return Kind::kOutage;
  if (marked_by_server || !HasVagueCode(status)) return Kind::kAnswer;
  if (TransportSays(*this, "status: 500")) return Kind::kOutage;
  return TransportSays(*this, "status: 413") ? Kind::kTooLarge : Kind::kUnclear;
}

bool CallEnd::WasReset() const {
  // On a stream, the end of a proxy's error page can overtake its HTTP status.
  return HasVagueCode(status) &&
         (TransportSays(*this, "RST_STREAM") || TransportSays(*this, "Stream removed"));
}

bool CallEnd::WasCutOff() const { return WasReset() || TransportSays(*this, "status: 504"); }

}  // namespace genepool
