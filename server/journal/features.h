#pragma once

#include <set>
#include <string>

#include "absl/status/status.h"
#include "server/journal/records.pb.h"

// What a stored session needs of a server beyond format 1. docs/reference/storage.md has the rules.
namespace genepool {

// Fields and enum values of a spec that format 1 lacks are numbered from here.
inline constexpr int kFirstNumberAfterFormat1 = 64;

// Adds the full name of each such field and value that `message` uses.
void AddFeaturesOf(const google::protobuf::Message& message, std::set<std::string>& features);

// FAILED_PRECONDITION if the session lists a feature, or has an option, that this server lacks.
absl::Status CheckServerKnows(const storage::Origin& origin, const storage::Head& head);

}  // namespace genepool
