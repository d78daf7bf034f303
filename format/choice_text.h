#pragma once

#include <string>

#include "genepool/v1/spec.pb.h"

namespace genepool {

// A choice in a cell or a table. One that is JSON is shown as such, a string without its quotes;
// they stay only where it would else be blank or read as another choice, as "3" beside 3.
std::string ChoiceText(const std::string& choice, const v1::Categorical& variable);

}  // namespace genepool
