#pragma once

// The values of an evaluation that people should go by: in a noisy session, the means.

#include <string>

#include "genepool/v1/session.pb.h"

namespace genepool::cli {

// Of an objective or constraint that the evaluation has.
double BelievedValue(const v1::Evaluation& evaluation, const std::string& name);

// "1.72", or with an error "1.20 +/- 0.10".
std::string BelievedText(const v1::Evaluation& evaluation, const std::string& name);

// The same, in a noisy session followed by ", 7 measurements" or ", measured once".
std::string BelievedTextWithCount(const v1::Evaluation& evaluation, const std::string& name);

}  // namespace genepool::cli
