#include "format/enum_name.h"

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"

namespace genepool {

std::string ShortName(const google::protobuf::EnumValueDescriptor& value) {
  // Every enum's zero value is its prefix and UNSPECIFIED, which buf enforces.
  const absl::string_view prefix = absl::StripSuffix(value.type()->value(0)->name(), "UNSPECIFIED");
  return absl::AsciiStrToLower(absl::StripPrefix(value.name(), prefix));
}

}  // namespace genepool
