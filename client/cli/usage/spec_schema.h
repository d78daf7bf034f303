#pragma once

#include <string>

namespace genepool::cli {

// A JSON Schema (draft 7) of spec files, made from spec.proto and its comments. It allows every
// spelling that server/spec reads, and suggests only the usual one.
std::string SpecSchema();

}  // namespace genepool::cli
