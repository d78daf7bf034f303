#pragma once

#include "core/checks.h"
#include "genepool/v1/spec.pb.h"

namespace genepool {

// Checks all but the names, which are shared with objectives and constraints.
// It also makes JSON choices canonical.
void ResolveVariables(v1::Spec& spec, const Checks& checks);

}  // namespace genepool
