#pragma once

#include <string>

#include "client/cli/usage/usage.h"

namespace genepool::cli {

// genepool(1), in roff.
std::string ManualPage(const Usage& usage);

}  // namespace genepool::cli
