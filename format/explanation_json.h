#pragma once

#include <string>

#include "genepool/v1/optimizer.pb.h"

namespace genepool {

// On one line. An objective's shares come greatest first, and what is not known is null.
std::string ExplanationJson(const v1::Explanation& explanation);

}  // namespace genepool
