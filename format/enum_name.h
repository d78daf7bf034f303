#pragma once

#include <string>

#include "google/protobuf/descriptor.h"
#include "google/protobuf/generated_enum_reflection.h"

namespace genepool {

// The spelling in specs and output: STOP_REASON_TARGET is "target".
std::string ShortName(const google::protobuf::EnumValueDescriptor& value);

// The same for a generated enum. A value from a newer release is written as its number.
template <typename Enum>
requires std::is_enum_v<Enum> std::string ShortName(Enum value) {
  const auto* known = google::protobuf::GetEnumDescriptor<Enum>()->FindValueByNumber(value);
  return known != nullptr ? ShortName(*known) : std::to_string(value);
}

}  // namespace genepool
