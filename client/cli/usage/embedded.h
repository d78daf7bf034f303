#pragma once

// What the build puts into the command; see embed.cmake.

#include "absl/strings/string_view.h"

namespace genepool::cli {

absl::string_view BashScript();
absl::string_view ZshScript();
absl::string_view FishScript();

// A FileDescriptorSet of spec.proto and its imports. Generated code lacks the comments.
absl::string_view SpecDescriptors();

}  // namespace genepool::cli
