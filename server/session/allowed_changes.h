#pragma once

#include "absl/status/statusor.h"
#include "genepool/v1/optimizer.pb.h"
#include "server/journal/records.pb.h"

// What may change in a session that exists.
namespace genepool {

inline constexpr size_t kIdBytes = 128;

// Refuses an id or hash that is longer than kIdBytes.
absl::Status CheckIdLength(absl::string_view field, absl::string_view id);

// The rules and hash of `head` with the fields that `request` sets, validated. Its state and
// parallelism are unset unless the request sets them.
absl::StatusOr<v1::Session> ApplyUpdate(const v1::UpdateSessionRequest& request,
                                        const storage::Head& head, int objectives);

// What a spec that is submitted again changes; its mask is empty if that is nothing.
// ALREADY_EXISTS if it differs in more than may change.
absl::StatusOr<v1::UpdateSessionRequest> UpdateForResubmission(
    const std::string& name, const storage::Origin& origin, const v1::CreateSessionRequest& request,
    const v1::Spec& submitted, const v1::Spec& resolved);

bool SameMessage(const google::protobuf::Message& a, const google::protobuf::Message& b);

}  // namespace genepool
