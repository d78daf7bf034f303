#pragma once

#include <string>

#include "google/protobuf/message.h"

namespace genepool {

// Any message of the protocol, in the spellings of json.h and of spec files: snake_case, short
// enums, plain values, durations such as "90s", bytes in base64. A session has its keys in the
// command line's output, and the fields that those leave out.
std::string MessageJson(const google::protobuf::Message& message);

}  // namespace genepool
