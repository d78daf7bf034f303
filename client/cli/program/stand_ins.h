#pragma once

#include "genepool/v1/session.pb.h"
#include "genepool/v1/spec.pb.h"

namespace genepool {

// `candidate` with a value for each inactive variable too, as placeholders need: its lowest value
// or first choice, and for a permutation the numbers in order.
v1::Candidate WithStandIns(v1::Candidate candidate, const v1::Spec& spec);

}  // namespace genepool
